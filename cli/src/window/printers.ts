import { inert } from '../errors.ts';
import type { Destination } from './destination.ts';
import type { Options } from './options.ts';
import { compareKeys } from './values.ts';

export interface Bounds {
  readonly start: number;
  readonly end: number;
}

export interface Result extends Bounds {
  /** As JSON; empty where there is no `--key`. */
  readonly key: string;
  /** One for each figure; null where no row had a value. */
  readonly figures: readonly unknown[];
  /** Whether its percentiles may be estimates. */
  readonly isEstimate: boolean;
  /** Sessions that were printed before, and have since merged into this one. */
  readonly replaces?: readonly Bounds[] | undefined;
}

export interface Printer {
  print(result: Result): void;
  /** Called when no more results are at hand for now, and at the end. */
  flush(): void;
}

/** Formats times, and remembers the last, because a window's bounds repeat for every key. */
function isoFormatter(): (time: number) => string {
  let [last, text] = [NaN, ''];
  return (time) => (time === last ? text : (text = new Date((last = time)).toISOString()));
}

/** JSON lets some control characters stand; as escapes they mean the same. */
function inertJson(value: unknown): string {
  return typeof value === 'number' ? String(value) : inert(JSON.stringify(value));
}

export function jsonPrinter({ figures }: Options, out: Destination): Printer {
  const labels = figures.map(({ name }) => `,${inertJson(name)}:`);
  const [startText, endText] = [isoFormatter(), isoFormatter()];
  const bounds = ({ start, end }: Bounds) => `"start":"${startText(start)}","end":"${endText(end)}"`;
  return {
    print(result) {
      let line = `{${result.key === '' ? '' : `"key":${inert(result.key)},`}${bounds(result)}`;
      for (let index = 0; index < labels.length; index++)
        line += labels[index] + inertJson(result.figures[index]);
      if (result.replaces?.length)
        line += `,"replaces":[${result.replaces.map((old) => `{${bounds(old)}}`).join(',')}]`;
      out.write(`${line}}\n`);
    },
    flush: () => out.flush(),
  };
}

export function csvPrinter({ keys, figures }: Options, out: Destination, isTerminal: boolean): Printer {
  const [startText, endText] = [isoFormatter(), isoFormatter()];
  const cells = (values: readonly unknown[]) => values.map((value) => csvCell(value, isTerminal));
  let header = `${cells([...(keys.length === 1 ? ['key'] : keys), 'start', 'end', ...figures.map(({ name }) => name)]).join(',')}\n`;
  return {
    print({ key, start, end, figures: values }) {
      const row = [...cells(keyParts(key, keys.length)), startText(start), endText(end), ...cells(values)];
      out.write(`${header}${row.join(',')}\n`);
      header = '';
    },
    flush() {
      out.write(header);
      header = '';
      out.flush();
    },
  };
}

export function keyParts(key: string, count: number): unknown[] {
  if (count === 0) return [];
  return count === 1 ? [JSON.parse(key)] : (JSON.parse(key) as unknown[]);
}

export function cellText(value: unknown): string {
  if (value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function csvCell(value: unknown, isTerminal: boolean): string {
  if (typeof value === 'number') return String(value);
  // Line breaks and tabs are data to a program that reads CSV. Other controls may yet reach a terminal, by `cat`.
  let text = isTerminal ? inert(cellText(value)) : cellText(value).replace(/[^\t\r\n]+/g, inert);
  const isFormula = /^\s*[-+=@＝＋－＠]/.test(text) && !/^-\d+(?:\.\d+)?$/.test(text);
  if (isFormula) text = `'${text}`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * Holds results back, and passes them on by start and then key when flushed. Windows of one length close in
 * the order of their starts, so with `startsAscend` it holds only those of one start.
 */
export function sorted(printer: Printer, startsAscend: boolean): Printer {
  let held: { result: Result; key: unknown }[] = [];
  const release = () => {
    held.sort((a, b) => a.result.start - b.result.start || compareKeys(a.key, b.key));
    for (const { result } of held) printer.print(result);
    held = [];
  };
  return {
    print(result) {
      if (startsAscend && held.length > 0 && held[0]!.result.start !== result.start) release();
      held.push({ result, key: result.key === '' ? null : JSON.parse(result.key) });
    },
    flush() {
      release();
      printer.flush();
    },
  };
}
