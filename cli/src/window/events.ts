import { type NumberOptions, NumberReader, type RowReader, TimeReader } from '#transports/formats';
import { type Field, type Schema, timeField } from './fields.ts';
import type { Figure, Reading } from './figures.ts';
import { Filter } from './filter.ts';
import type { Options } from './options.ts';
import { comparable, KeyReader, shown } from './values.ts';

/** What the windows need of a row. */
export interface Event {
  readonly time: number;
  /** As JSON; empty where there is no `--key`. */
  readonly key: string;
  /** One for each of `slotsOf(figures)`; undefined where it is missing. */
  readonly values: readonly unknown[];
}

export interface Slot {
  readonly field: string;
  readonly reading: Reading;
}

/** The values that `figures` need. Figures of one field share its value, so that it is read once. */
export function slotsOf(figures: readonly Figure[]): Slot[] {
  const slots = figures.filter((figure) => figure.kind !== 'rows');
  return [...new Map(slots.map((slot) => [`${slot.reading}:${slot.field}`, slot])).values()];
}

/** A field whose values teach how to read each other. */
export interface Learner {
  readonly field: Field;
  readonly reader: TimeReader | NumberReader;
}

interface ValueColumn {
  readonly field: Field;
  readonly reading: Reading;
  readonly reader: NumberReader;
  missing: number;
}

/** Makes events of the rows of one input. */
export class EventReader {
  readonly fields: readonly Field[];
  readonly learners: readonly Learner[];
  readonly columns: readonly ValueColumn[];
  readonly filters: readonly Filter[];
  /** The field last read, which is the one to blame for an error. */
  current: Field;
  private readonly time: Field;
  private readonly times: TimeReader;
  private readonly keys: readonly Field[];
  private readonly keyReaders: readonly KeyReader[];
  private readonly isTable: boolean;

  /** `table` is undefined for JSON. */
  constructor(options: Options, schema: Schema, table: Omit<NumberOptions, 'decimal'> | undefined) {
    this.isTable = table !== undefined;
    this.current = this.time = timeField(schema, options.time);
    this.times = new TimeReader({ timeZone: options.timeZone, format: options.timeFormat });
    this.keys = options.keys.map((name) => schema.field('--key', name));
    this.keyReaders = this.keys.map(() => new KeyReader());
    this.filters = options.conditions.map(
      (condition) => new Filter(condition, schema.field('--where', condition.field)),
    );
    this.columns = slotsOf(options.figures).map(({ field, reading }) => ({
      field: schema.field('--agg', field),
      reading,
      reader: new NumberReader({ ...table, decimal: options.decimal }),
      missing: 0,
    }));
    this.fields = [this.time, ...this.keys, ...[...this.filters, ...this.columns].map(({ field }) => field)];
    this.learners = [
      { field: this.time, reader: this.times },
      ...this.columns.filter(({ reading }) => reading !== 'text'),
    ];
  }

  /** Gives undefined for a row that `--where` leaves out. Throws a `ValueError` for a bad one. */
  read(row: RowReader): Event | undefined {
    for (const filter of this.filters) if (!filter.keeps(row)) return undefined;
    this.current = this.time;
    const time = this.times.read(this.time.get(row));
    const key = this.readKey(row);
    const { columns } = this;
    // oxlint-disable-next-line unicorn/no-new-array -- `map` and `push` cost several times as much per row
    const values = new Array<unknown>(columns.length);
    for (let index = 0; index < columns.length; index++) values[index] = this.readValue(columns[index]!, row);
    for (let index = 0; index < columns.length; index++) {
      if (values[index] === undefined) columns[index]!.missing++;
    }
    return { time, key, values };
  }

  /** What has been detected or assumed so far, such as the unit of the times. */
  notes(): string[] {
    const keys = this.keys.map((field, index) => ({ field, reader: this.keyReaders[index]! }));
    return [...this.learners, ...keys].flatMap(({ field, reader }) =>
      reader.notes.map((note) => {
        const flag = reader === this.times ? '--time-format' : '--decimal';
        return `${field.name} ${note}${note.startsWith('is read') ? ` (${flag} overrules that)` : ''}.`;
      }),
    );
  }

  private readKey(row: RowReader): string {
    const { keys } = this;
    if (keys.length === 0) return '';
    let key = this.readKeyPart(0, row);
    if (keys.length === 1) return key;
    for (let index = 1; index < keys.length; index++) key += `,${this.readKeyPart(index, row)}`;
    return `[${key}]`;
  }

  private readKeyPart(index: number, row: RowReader): string {
    this.current = this.keys[index]!;
    return this.keyReaders[index]!.read(this.current.get(row));
  }

  private readValue({ field, reading, reader }: ValueColumn, row: RowReader): unknown {
    this.current = field;
    const value = field.get(row);
    if (reading === 'number') return reader.read(value);
    return reading === 'text' ? comparable(value) : shown(value, this.isTable ? reader : undefined);
  }
}
