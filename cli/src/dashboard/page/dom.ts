// Text reaches the page only as text nodes and attribute values. Nothing here parses markup, so a key or
// an error message cannot become any.

export type Child = Element | string;
type Attributes = Readonly<Record<string, string | number | undefined>>;

function fill(element: Element, attributes: Attributes, children: readonly Child[]): Element {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...children);
  return element;
}

export function html(
  tag: keyof HTMLElementTagNameMap,
  attributes: Attributes,
  ...children: Child[]
): Element {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]): Element {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** Makes `parent`'s children look like `wanted`, changing only what differs: focus, scrolling and selection stay. */
export function patch(parent: Element, wanted: readonly Node[]): void {
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
  wanted.forEach((next, index) => {
    const shown = parent.childNodes[index];
    if (!shown) parent.append(next);
    else if (shown.nodeName !== next.nodeName) shown.replaceWith(next);
    else if (shown instanceof Element && next instanceof Element) patchElement(shown, next);
    else if (shown.nodeValue !== next.nodeValue) shown.nodeValue = next.nodeValue;
  });
}

function patchElement(shown: Element, next: Element): void {
  for (const name of shown.getAttributeNames()) if (!next.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of next.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  patch(shown, [...next.childNodes]);
}
