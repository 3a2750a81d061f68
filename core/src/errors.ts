const MAX_DESCRIPTION = 200;
const MAX_DESCRIBED_DEPTH = 3;
const MAX_DESCRIBED_ITEMS = 20;

/** Shows any value in a message: on one line, short, and with no control characters. */
export function describe(value: unknown): string {
  const text = render(value, 0);
  return printable(text.length > MAX_DESCRIPTION ? `${text.slice(0, MAX_DESCRIPTION)}…` : text);
}

/** Escapes the characters that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function render(value: unknown, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, MAX_DESCRIPTION));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  const type = (Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? 'Object';
  if (type !== 'Object' && !Array.isArray(value)) return `an instance of ${type}`;
  if (depth === MAX_DESCRIBED_DEPTH) return '…';
  if (Array.isArray(value)) {
    const items = value.slice(0, MAX_DESCRIBED_ITEMS).map((item) => render(item, depth + 1));
    return `[${items.join(',')}]`;
  }
  const fields = Object.entries(value).slice(0, MAX_DESCRIBED_ITEMS);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${render(field, depth + 1)}`).join(',')}}`;
}

/** Shows a time as a date where it looks like one, and as a bare number where it is small, as in tests. */
export function describeTime(timestamp: number): string {
  const magnitude = Math.abs(timestamp);
  return magnitude >= 1e10 && magnitude <= 8.64e15 ? new Date(timestamp).toISOString() : String(timestamp);
}

/** A failure inside a running operator. `cause` is what the user's code threw, if it was that. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
  readonly operator: string;
  readonly key: unknown;

  constructor(operator: string, key: unknown, problem: string, options?: ErrorOptions) {
    super(`${operator}${key === undefined ? '' : `, key ${describe(key)}`}: ${problem}`, options);
    this.operator = operator;
    this.key = key;
  }
}

/** Says where `error` was thrown, unless an operator further down has done so. */
export function blame(error: unknown, operator: string, key: unknown): OperatorError {
  if (error instanceof OperatorError) return error;
  return new OperatorError(operator, key, error instanceof Error ? error.message : describe(error), {
    cause: error,
  });
}

/** State that cannot be saved, read or restored. */
export class SnapshotError extends Error {
  override readonly name = 'SnapshotError';
}
