import { CsvCells } from './csv-cells.ts';
import { CsvScanner } from './csv-scanner.ts';
import { detach, type RowDecoder } from './encoding.ts';
import { Unreadable } from './errors.ts';
import { JsonScanner, refuseDeepNesting } from './json-scanner.ts';
import { parseJson } from './json-values.ts';
import type { CsvLayout, Layout, ReadPosition } from './layout.ts';
import { LineScanner, type Scanner } from './scanner.ts';

/** What the rows of one format mean. It holds one row at a time. */
export interface Rows {
  readonly scanner: Scanner;
  readonly problem: string | undefined;
  /** Takes the row that the scanner has just found. False says that it is no data, like an empty row. */
  read(raw: string, text: string): boolean;
  value(): unknown;
}

export function rowsFor(layout: Layout, decoder: RowDecoder, position: ReadPosition): Rows {
  switch (layout.format) {
    case 'csv':
      return new CsvRows(layout, decoder);
    case 'json':
      return new JsonRows(new JsonScanner({ inArray: position.inArray ?? false }));
    case 'jsonl':
      return new JsonRows(new LineScanner());
    case 'lines':
      return new TextRows();
  }
}

export class CsvRows implements Rows {
  readonly scanner: CsvScanner;
  readonly cells: CsvCells;
  problem: string | undefined;
  private readonly layout: CsvLayout;
  /** The columns up to the last one with a name. */
  private readonly named: number;
  private readonly fields: readonly (readonly [name: string, index: number])[];
  private readonly template: Readonly<Record<string, string>>;

  constructor(layout: CsvLayout, decoder: RowDecoder) {
    this.layout = layout;
    this.scanner = new CsvScanner(layout.delimiter);
    this.cells = new CsvCells(layout.delimiter, decoder, layout.columns.length + 1);
    this.named = layout.columns.findLastIndex((name) => name !== '') + 1;
    this.fields = uniqueNames(layout.columns.slice(0, this.named)).map((name, index) => [name, index]);
    // Copies of it have every name as their own property, so even `__proto__` is an ordinary one.
    this.template = Object.fromEntries(this.fields.map(([name]) => [name, '']));
  }

  read(raw: string, text: string): boolean {
    const { cells } = this;
    cells.read(raw, text, this.scanner);
    if (cells.isBlankFrom(0) || this.repeatsHeader(text)) return false;
    if (cells.hasStrayQuote && this.scanner.spansLines) {
      throw new Unreadable('a quote never closes, and runs into a later row. Close it, or double it ("").');
    }
    this.problem = cells.count === this.layout.columns.length ? undefined : this.misfit();
    return true;
  }

  value(): Record<string, string> {
    const value = { ...this.template };
    for (const [name, index] of this.fields) value[name] = detach(this.cells.cell(index));
    return value;
  }

  /** Files that were joined have their header again in the middle. */
  private repeatsHeader(text: string): boolean {
    const { columns } = this.layout;
    if (columns.length < 2) return false;
    if (!this.scanner.hasQuotes && columns[0] !== '' && text.charCodeAt(0) !== columns[0]!.charCodeAt(0))
      return false;
    return columns.every((name, index) => this.cells.cell(index).trim() === name);
  }

  private misfit(): string | undefined {
    const { cells, layout } = this;
    const width = layout.columns.length;
    if (cells.count < width ? cells.count >= this.named : layout.spareCells && cells.isBlankFrom(width)) {
      return undefined;
    }
    if (cells.hasStrayQuote) return 'has text after a closing quote';
    return `has ${cells.count} ${cells.count === 1 ? 'cell' : 'cells'}, but the header has ${width}`;
  }
}

/** Names a column that has no name by its place, as `column3`, and a second `id` as `id_2`. */
function uniqueNames(columns: readonly string[]): string[] {
  const taken = new Set(columns);
  const uses = new Map<string, number>();
  return columns.map((column, index) => {
    const base = column === '' ? `column${index + 1}` : column;
    let use = (uses.get(base) ?? 0) + 1;
    let name = use === 1 ? base : `${base}_${use}`;
    while (name !== column && taken.has(name)) name = `${base}_${++use}`;
    uses.set(base, use);
    taken.add(name);
    return name;
  });
}

class JsonRows implements Rows {
  readonly scanner: Scanner;
  problem: string | undefined;
  private parsed: unknown;

  constructor(scanner: Scanner) {
    this.scanner = scanner;
  }

  read(_raw: string, text: string): boolean {
    if (text[0] !== '{' && /^\s*(?:$|\/\/|#|```)/.test(text)) return false;
    if (this.scanner instanceof LineScanner) refuseDeepNesting(text);
    // Lets go of the last row first: the heap may have no room for two of the largest.
    this.parsed = undefined;
    try {
      this.parsed = parseJson(text);
      this.problem = undefined;
    } catch (error) {
      this.problem = `is not valid JSON (${(error as Error).message})`;
    }
    return true;
  }

  value(): unknown {
    return this.parsed;
  }
}

class TextRows implements Rows {
  readonly scanner = new LineScanner();
  readonly problem = undefined;
  private text = '';

  read(_raw: string, text: string): boolean {
    this.text = text;
    return true;
  }

  value(): string {
    return detach(this.text);
  }
}
