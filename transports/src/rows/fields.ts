import { describe } from '#core';
import {
  AmbiguousValueError,
  FormatError,
  looseName,
  NumberReader,
  TimeReader,
  ValueError,
  type RowReader,
} from '#transports/formats';
import type { FieldKind, RowOptions } from './options.ts';

/**
 * For each field, the values that showed how it is written: the first, and the one that settled its decimal
 * mark or its order of day and month. With them a resumed reader takes `1,234` as the earlier one would have.
 */
export type Evidence = Readonly<Record<string, { readonly first?: unknown; readonly settling?: unknown }>>;

type Row = Readonly<Record<string, unknown>>;

/** Whole numbers, and dates with the year first: the usual values, and ones that settle nothing. */
const UNTELLING = /^(?:\d{4}-|-?\d*$)/;

/** Picks the wanted fields from each row, and reads them as text, numbers or times. */
export class FieldPicker {
  readonly #fields: readonly Field[];
  readonly #rows: RowReader;
  readonly #input: string;
  /** A table's cells are padded by hand, or by a space after each comma. JSON's strings are as they were meant. */
  readonly #trims: boolean;

  /** `rows` must have found the input's layout. */
  constructor(input: string, rows: RowReader, options: RowOptions, evidence: Evidence = {}) {
    const table = rows.layout?.format === 'csv' ? rows.layout : undefined;
    this.#input = input;
    this.#rows = rows;
    this.#trims = table !== undefined;
    this.#fields = Object.entries(options.fields ?? {}).map(([name, kind]) => {
      const column = table && columnFor(name, kind, table.columns, input);
      const reader = readerFor(kind, options, table?.delimiter);
      return new Field(name, column ?? name, kind.endsWith('?'), reader, evidence[name]);
    });
  }

  get evidence(): Evidence {
    return Object.fromEntries(this.#fields.map(({ name, first, settling }) => [name, { first, settling }]));
  }

  /** Throws a `ValueError` for a bad row. */
  pick(row: unknown): Row {
    if (typeof row !== 'object' || row === null) throw new ValueError('is not an object');
    const picked: Record<string, unknown> = {};
    for (const field of this.#fields) {
      const value = this.#read(field, field.valueIn(row as Row), true);
      picked[field.name] = this.#trims && typeof value === 'string' ? value.trim() : value;
    }
    return picked;
  }

  #read(field: Field, value: unknown, mayLookAhead: boolean): unknown {
    try {
      return field.read(value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const problem = `${describe(field.name)}${value === undefined ? '' : `, ${describe(value)},`} ${error.message}`;
      if (!(error instanceof AmbiguousValueError)) throw new ValueError(`has a bad field: ${problem}`);
      if (mayLookAhead && error.canSettle && this.#lookAhead(field)) return this.#read(field, value, false);
      const option = error.setting === 'decimal' ? 'decimal' : 'timeFormat';
      const choices = error.choices.map((choice) => `{ ${option}: '${choice}' }`).join(' or ');
      throw new FormatError(
        `${this.#input}, line ${this.#rows.line}: ${problem}. Give the source ${choices}.`,
      );
    }
  }

  #lookAhead(field: Field): boolean {
    for (const ahead = this.#rows.fork(); ahead.next();) {
      const row = ahead.problem === undefined ? ahead.value() : undefined;
      if (typeof row === 'object' && row !== null && field.learn(field.valueIn(row as Row))) return true;
    }
    return false;
  }
}

class Field {
  readonly name: string;
  first: unknown;
  settling: unknown;
  readonly #column: string;
  readonly #optional: boolean;
  readonly #reader: NumberReader | TimeReader | undefined;

  constructor(
    name: string,
    column: string,
    optional: boolean,
    reader: NumberReader | TimeReader | undefined,
    evidence: Evidence[string] | undefined,
  ) {
    this.name = name;
    this.#column = column;
    this.#optional = optional;
    this.#reader = reader;
    if (evidence?.settling !== undefined) this.learn(evidence.settling);
    if (evidence?.first !== undefined) this.read(evidence.first);
  }

  valueIn(row: Row): unknown {
    if (Object.hasOwn(row, this.#column)) return row[this.#column];
    const wanted = looseName(this.#column);
    return Object.entries(row).find(([name]) => looseName(name) === wanted)?.[1];
  }

  read(value: unknown): unknown {
    const blank = value === undefined || value === null || (this.#reader !== undefined && isSpace(value));
    const result = blank ? undefined : this.#convert(value);
    if (result === undefined && !this.#optional) throw new ValueError('is missing, and its kind has no "?"');
    return result;
  }

  /** Whether this value, or an earlier one, has settled how the field is written. */
  learn(value: unknown): boolean {
    if (this.settling !== undefined) return true;
    if (typeof value !== 'string' || UNTELLING.test(value) || !this.#reader?.learn(value)) return false;
    this.settling = value;
    return true;
  }

  #convert(value: unknown): unknown {
    if (this.#reader === undefined) {
      if (typeof value === 'object') throw new ValueError('is not text');
      return String(value as string | number | boolean);
    }
    const result = this.#reader.read(value);
    this.learn(value);
    if (result !== undefined) this.first ??= value;
    return result;
  }
}

function isSpace(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

function readerFor(
  kind: FieldKind,
  { decimal, timeZone, timeFormat }: RowOptions,
  delimiter: string | undefined,
): NumberReader | TimeReader | undefined {
  if (kind.startsWith('number')) return new NumberReader({ decimal, delimiter });
  return kind.startsWith('time') ? new TimeReader({ timeZone, format: timeFormat }) : undefined;
}

function columnFor(
  name: string,
  kind: FieldKind,
  columns: readonly string[],
  input: string,
): string | undefined {
  const exact = columns.filter((column) => column === name);
  const found = exact.length > 0 ? exact : columns.filter((column) => looseName(column) === looseName(name));
  if (found.length === 1 || (found.length === 0 && kind.endsWith('?'))) return found[0];
  throw new FormatError(
    found.length === 0
      ? `${input} has no column ${describe(name)}. Its columns are ${describe(columns)}.`
      : `${input} has ${found.length} columns called ${describe(name)}. Rename all but one.`,
  );
}
