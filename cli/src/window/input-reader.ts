import { describe } from '#core';
import { AmbiguousValueError, FormatError, RowReader, ValueError } from '#transports/formats';
import { CommandError } from '../errors.ts';
import { type Event, EventReader, type Learner, slotsOf } from './events.ts';
import { type Field, jsonSchema, type Schema, tableSchema, unknownField } from './fields.ts';
import type { Input } from './input.ts';
import type { Options } from './options.ts';
import type { Report } from './report.ts';

/** How many of the first rows are studied for the names of fields and the ways of writing values. */
const STUDIED_ROWS = 200;
const STUDIED_CELLS = 2000;

/** Reads one input, hands on an event for each good row, and reports the others. */
export class InputReader {
  readonly rows: RowReader;
  private readonly input: Input;
  private readonly options: Options;
  private readonly report: Report;
  private readonly emit: (event: Event) => void;
  private schema: Schema | undefined;
  private events: EventReader | undefined;
  private isEnded = false;
  private hasDoubtedQuote = false;

  constructor(input: Input, options: Options, report: Report, emit: (event: Event) => void) {
    this.input = input;
    this.options = options;
    this.report = report;
    this.emit = emit;
    const { format, delimiter, columns, time, keys, figures, conditions } = options;
    const expect = [
      time,
      ...time.split(','),
      ...keys,
      ...[...slotsOf(figures), ...conditions].map(({ field }) => field),
    ];
    this.rows = new RowReader({ name: input.name, format, delimiter, columns, expect });
  }

  /** Calls `onPause` whenever it has used up what had arrived, and reads on while that gives true. */
  async read(onPause: () => boolean): Promise<void> {
    const { input, rows } = this;
    while (!this.isEnded) {
      const chunk = await input.next();
      this.isEnded = chunk === undefined;
      if (chunk === undefined) rows.end();
      else rows.push(chunk);
      if (!input.isFile) rows.settle();
      for (let doubt = this.drain(); doubt !== undefined; doubt = this.take() ?? this.drain()) {
        if (!onPause()) return;
        await this.settle(doubt);
      }
      for (const note of this.events?.notes() ?? []) this.report.note(note);
      if (!onPause()) return;
    }
    this.noteFindings();
  }

  /** The fields that the flags name but no row had, each with the error to give if no other input has it. */
  unfound(): Map<string, CommandError> | undefined {
    const fields = this.events?.fields.filter((field) => !field.isFound);
    return fields && new Map(fields.map((field) => [field.name, this.unknown(field)]));
  }

  /** Takes rows until there are no more, or one is ambiguous. */
  private drain(): AmbiguousValueError | undefined {
    const { rows, report } = this;
    while (rows.next()) {
      report.rows++;
      const doubt = this.take();
      if (doubt !== undefined) return doubt;
    }
    return undefined;
  }

  private take(): AmbiguousValueError | undefined {
    const { rows } = this;
    if (rows.problem !== undefined) return this.skip(() => `${this.place()}: the row ${rows.problem}`);
    const events = this.events ?? this.study();
    if (rows.spansLines && !this.hasDoubtedQuote) this.doubtQuote();
    let event: Event | undefined;
    try {
      event = events.read(rows);
    } catch (error) {
      if (error instanceof AmbiguousValueError) return error;
      if (!(error instanceof ValueError)) throw error;
      return this.skip(() => this.blame(error));
    }
    if (event === undefined) this.report.filtered++;
    else this.emit(event);
    return undefined;
  }

  private skip(reason: () => string): undefined {
    this.report.skip(reason);
    return undefined;
  }

  /** Finds the fields, and learns from the rows that are at hand before it reads the first. */
  private study(): EventReader {
    const { rows, input, options } = this;
    const layout = rows.layout!;
    const samples: unknown[] = [];
    if (layout.format !== 'csv') this.visitFirstRows((row) => samples.push(row.value()));
    this.schema = layout.format === 'csv' ? tableSchema(input.name, layout.columns) : jsonSchema(samples);
    const events = new EventReader(
      options,
      this.schema,
      layout.format === 'csv'
        ? { delimiter: layout.delimiter, neighbours: () => this.nextCells() }
        : undefined,
    );
    this.visitFirstRows((row) => {
      for (const { field, reader } of events.learners) reader.learn(field.get(row));
      for (const field of events.fields) field.get(row);
    });
    for (const field of events.fields.filter(({ isFound }) => !isFound)) {
      const hasSeenEnough = this.isEnded || samples.length >= STUDIED_ROWS;
      if (field.flag === '--time' && hasSeenEnough) throw this.unknown(field);
      // A later row may have it, but a live stream has no end at which to say that none had.
      if (!input.isFile) this.report.note(`so far, ${this.unknown(field).message}`);
    }
    return (this.events = events);
  }

  /** Two stray quotes make one valid row of all the rows between them. */
  private doubtQuote(): void {
    const layout = this.rows.layout!;
    if (layout.format !== 'csv' || layout.columns.length < 2) return;
    const lines = this.rows.text().split(/[\r\n]+/, STUDIED_ROWS);
    if (!lines.every((line) => line.split(layout.delimiter).length === layout.columns.length)) return;
    this.hasDoubtedQuote = true;
    this.report.note(
      `${this.place()}: quotes join several lines into one row, though each looks like a row. ` +
        'If they are stray quotes, remove them.',
    );
  }

  private nextCells(): string[] {
    const cells: string[] = [];
    this.visitFirstRows((row) => {
      if (cells.length < STUDIED_CELLS) cells.push(...Object.values(row.value() as Record<string, string>));
    });
    return cells;
  }

  private visitFirstRows(visit: (row: RowReader) => void): void {
    visit(this.rows);
    const ahead = this.rows.fork();
    try {
      for (let count = 1; count < STUDIED_ROWS && ahead.next(); count++) {
        if (ahead.problem === undefined) visit(ahead);
      }
    } catch (error) {
      // It is thrown again in its turn, after the rows before it have been used.
      if (!(error instanceof FormatError)) throw error;
    }
  }

  /** Looks ahead for a value of the same field that has only one reading, and gives up if there is none. */
  private async settle(doubt: AmbiguousValueError): Promise<void> {
    const events = this.events!;
    const flag = doubt.setting === 'decimal' ? '--decimal' : '--time-format';
    const choices = doubt.choices.map(
      (choice) => `${flag} ${doubt.setting === 'decimal' ? `'${choice}'` : choice}`,
    );
    const advice = `Say which with ${choices.join(' or ')}`;
    if (doubt.canSettle) {
      if (!this.input.isFile) this.report.note(`${this.blame(doubt)}. Waiting for a row that settles it.`);
      if (await this.lookAhead(events.learners.find(({ field }) => field === events.current)!)) return;
    }
    throw new CommandError(
      `${this.blame(doubt)}${doubt.canSettle ? ', and no other row settles it' : ''}. ${advice}`,
    );
  }

  private async lookAhead({ field, reader }: Learner): Promise<boolean> {
    const ahead = this.rows.fork();
    const isSettled = () => {
      while (ahead.next()) if (ahead.problem === undefined && reader.learn(field.get(ahead))) return true;
      return false;
    };
    if (isSettled()) return true;
    if (this.isEnded) return false;
    for await (const chunk of this.input.ahead()) {
      if (chunk === null) ahead.end();
      else ahead.push(chunk);
      if (isSettled()) return true;
    }
    return false;
  }

  /** What to say of `--where` if it has kept no row at all. */
  filterDoubts(): string[] {
    return this.events?.filters.flatMap(({ doubt }) => doubt ?? []) ?? [];
  }

  private noteFindings(): void {
    const { events, report } = this;
    if (this.rows.usedWindows1252)
      report.note(`${this.input.name} is not UTF-8, so it was read as Windows-1252.`);
    if (events === undefined) return;
    for (const { field, missing, reading } of events.columns) {
      if (reading === 'number' && field.isFound) report.countMissing(field.name, missing);
    }
  }

  private unknown({ flag, name }: Field): CommandError {
    return unknownField(this.input.name, flag, name, this.schema!);
  }

  private blame(error: ValueError): string {
    const field = this.events!.current;
    const value = error.message === 'is missing' ? '' : ` ${describe(field.get(this.rows))}`;
    const advice = error.message.endsWith('no date')
      ? '. If another field has it, give --time DATE,CLOCK'
      : '';
    return `${this.place()}: ${field.name}${value} ${error.message}${advice}`;
  }

  private place(): string {
    return `${this.input.name}, line ${this.rows.line}`;
  }
}
