/** How deeply stored data may nest. */
export const MAX_DEPTH = 1000;

/** True for object literals, also those of another realm, and for objects with no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** False for an instance of a class that extends `Array`. In every realm, `Array.prototype` is itself an array. */
export function isPlainArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && Array.isArray(Object.getPrototypeOf(value));
}

/** Whether the object's fields are just these, in this order. Unlike `Object.keys`, it allocates nothing. */
export function hasFields(object: object, names: readonly string[]): boolean {
  let count = 0;
  for (const name in object) {
    if (name !== names[count++] || !Object.prototype.hasOwnProperty.call(object, name)) return false;
  }
  return count === names.length;
}

/** Assigns a field. Plain assignment to `__proto__` would change the prototype. */
export function setField(target: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') target[name] = value;
  else Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true });
}

const FEW = 12;

/** Numbers the objects met in one value. Most values hold only a few, and a scan beats a `Map` there. */
export class Seen {
  readonly #few: object[] = [];
  #many: Map<object, number> | undefined = undefined;

  /** The number of `object` if it was met before. Otherwise it gets the next number, and the answer is -1. */
  meet(object: object): number {
    const few = this.#few;
    for (let index = 0; index < few.length; index++) if (few[index] === object) return index;
    if (few.length < FEW) {
      few.push(object);
      return -1;
    }
    const many = (this.#many ??= new Map<object, number>());
    const known = many.get(object);
    if (known === undefined) many.set(object, FEW + many.size);
    return known ?? -1;
  }

  clear(): void {
    while (this.#few.length > 0) this.#few.pop();
    this.#many = undefined;
  }
}
