import { RowReader, ValueError, type ReadPosition } from '#transports/formats';
import { FieldPicker, type Evidence } from './fields.ts';
import type { RowOptions } from './options.ts';

export interface RowBatch {
  /** A bad row's item is its text. */
  readonly items: readonly unknown[];
  /** Why rows are bad, by their place in `items`. */
  readonly problems: ReadonlyMap<number, string> | undefined;
  /** The line on which each row starts. */
  readonly numbers: readonly number[];
  /** The place after each row. */
  readonly ends: readonly ReadPosition[];
}

/** Cuts bytes into batches of rows, for the sources that read text. */
export class RowBatcher {
  /** Takes the bytes. */
  readonly reader: RowReader;
  readonly #input: string;
  readonly #options: RowOptions;
  readonly #skipsBlankLines: boolean;
  readonly #savedEvidence: Evidence | undefined;
  #picker: FieldPicker | undefined;

  /** `input` is what messages call the bytes. */
  constructor(input: string, options: RowOptions, resume?: ReadPosition, evidence?: Evidence) {
    const { delimiter, columns, fields, decode } = options;
    const isTable = (delimiter ?? columns ?? fields) !== undefined;
    this.#skipsBlankLines = options.format === undefined && decode !== undefined && !isTable;
    const format = this.#skipsBlankLines ? 'lines' : options.format;
    const expect = fields && Object.keys(fields).filter((name) => !fields[name]!.endsWith('?'));
    this.reader = new RowReader({ name: input, format, delimiter, columns, expect }, resume);
    this.#input = input;
    this.#options = options;
    this.#savedEvidence = evidence;
  }

  get evidence(): Evidence | undefined {
    return this.#picker?.evidence ?? this.#savedEvidence;
  }

  /** Gives up to `wanted` rows, or `undefined` if the reader needs more bytes. */
  take(wanted: number): RowBatch | undefined {
    const { reader } = this;
    const items: unknown[] = [];
    const numbers: number[] = [];
    const ends: ReadPosition[] = [];
    let problems: Map<number, string> | undefined;
    while (items.length < Math.max(1, wanted) && reader.next()) {
      if (this.#skipsBlankLines && reader.text().trim() === '') continue;
      let { problem } = reader;
      try {
        if (problem === undefined) items.push(this.#value());
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        problem = error.message;
      }
      if (problem !== undefined)
        (problems ??= new Map()).set(items.push(reader.text()) - 1, `the row ${problem}`);
      numbers.push(reader.line);
      ends.push(reader.position());
    }
    return items.length === 0 ? undefined : { items, problems, numbers, ends };
  }

  #value(): unknown {
    if (this.#options.fields === undefined) return this.reader.value();
    this.#picker ??= new FieldPicker(this.#input, this.reader, this.#options, this.#savedEvidence);
    return this.#picker.pick(this.reader.value());
  }
}
