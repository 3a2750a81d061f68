const TOKEN_START = /["NI\d-]/g;
const WORD = /[\w.+-]+/y;
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;

/** `JSON.parse`, but Python's `NaN` becomes null, and its `Infinity` text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    return JSON.parse(rewriteWords(text, finite));
  }
}

/** Like `parseJson`, but a whole number that a double would round, such as a 64-bit id, becomes text. */
export function parseJsonExactly(text: string): unknown {
  const isTooLong = (word: string) => /^-?\d{16,}$/.test(word) && !Number.isSafeInteger(Number(word));
  return JSON.parse(rewriteWords(text, (word) => (isTooLong(word) ? `"${word}"` : finite(word))));
}

function finite(word: string): string {
  if (!NOT_FINITE.test(word)) return word;
  return word === 'NaN' ? 'null' : `"${word}"`;
}

/** Rewrites the numbers outside strings. */
function rewriteWords(text: string, rewrite: (word: string) => string): string {
  let result = '';
  let copied = 0;
  TOKEN_START.lastIndex = 0;
  while (TOKEN_START.test(text)) {
    const start = TOKEN_START.lastIndex - 1;
    if (text[start] === '"') {
      let at = start + 1;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      TOKEN_START.lastIndex = at + 1;
      continue;
    }
    WORD.lastIndex = start;
    const word = WORD.exec(text)![0];
    const rewritten = rewrite(word);
    TOKEN_START.lastIndex = start + word.length;
    if (rewritten === word) continue;
    result += text.slice(copied, start) + rewritten;
    copied = start + word.length;
  }
  return result + text.slice(copied);
}
