import { checkOptions, printable, type Sink } from '#core';

export interface PrintSinkOptions {
  /** Goes before each line. */
  readonly label?: string | undefined;
}

/** Prints each value on a line of the console: text as it is, and anything else as JSON. */
export function printSink<T>(options: PrintSinkOptions = {}): Sink<T> {
  checkOptions('printSink', options, ['label']);
  const prefix = options.label === undefined ? '' : `${options.label}: `;
  return {
    name: 'printSink',
    delivery: 'atLeastOnce',
    open: () => ({
      write(values) {
        for (const value of values) console.log(printable(`${prefix}${lineOf(value)}`));
      },
    }),
  };
}

function lineOf(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value, showAll) ?? String(value));
}

/** JSON alone would lose these, or throw. */
function showAll(_: string, value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
