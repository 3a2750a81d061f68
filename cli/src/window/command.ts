import { fstatSync, statSync } from 'node:fs';
import { FormatError, type RowReader } from '#transports/formats';
import { CommandError, UsageError } from '../errors.ts';
import { EXACT_UP_TO } from './aggregators.ts';
import { Destination } from './destination.ts';
import { refuseFullHeap } from './heap.ts';
import { InputReader } from './input-reader.ts';
import { Input } from './input.ts';
import type { Options } from './options.ts';
import { openPipeline } from './pipeline.ts';
import { csvPrinter, jsonPrinter, type Printer, sorted } from './printers.ts';
import { grouped, plural, Report } from './report.ts';
import { TablePrinter } from './table.ts';

const DAY_MS = 86_400_000;

/** Reads the inputs in turn through one pipeline, and prints its results. */
export async function runWindows(options: Options): Promise<void> {
  const inputs = options.inputs.map((path) => new Input(path));
  const report = new Report();
  const out = Destination.standardOutput(() => report.clearProgress());
  const late = options.latePath === undefined ? undefined : openLateFile(options.latePath, inputs);
  noteSurprises(options, report);
  try {
    await compute(options, inputs, { report, out, late });
  } catch (error) {
    throw error instanceof FormatError ? new CommandError(error.message, { cause: error }) : error;
  } finally {
    report.clearProgress();
    out.close();
    late?.close();
    for (const input of inputs) await input.close();
  }
  if (!out.isClosed) report.summarise();
}

interface Outputs {
  readonly report: Report;
  readonly out: Destination;
  readonly late: Destination | undefined;
}

async function compute(
  options: Options,
  inputs: readonly Input[],
  { report, out, late }: Outputs,
): Promise<void> {
  const printer = choosePrinter(options, out);
  let reader: InputReader;
  const pipeline = openPipeline(options, {
    result(result) {
      report.results++;
      if (result.isEstimate) report.estimates++;
      if (!out.isClosed) printer.print(result);
    },
    // The pipeline is synchronous, so the late row is the one that is being read.
    late() {
      report.late++;
      late?.write(`${asJsonLine(reader.rows)}\n`);
    },
  });
  const unfound: Map<string, CommandError>[] = [];
  for (const input of inputs) {
    reader = new InputReader(input, options, report, pipeline.push);
    await reader.read(() => {
      if (!input.isFile && options.outOfOrderMs !== undefined) printer.flush();
      late?.flush();
      report.progress(fractionRead(inputs));
      refuseFullHeap(options, report.rows);
      return !out.isClosed;
    });
    if (out.isClosed) return;
    const fields = reader.unfound();
    if (fields !== undefined) unfound.push(fields);
  }
  refuseUseless(unfound, report, inputs);
  if (report.filtered === report.rows) for (const doubt of reader!.filterDoubts()) report.note(doubt);
  pipeline.end();
  printer.flush();
  if (!out.isClosed) noteLosses(options, report);
}

function choosePrinter(options: Options, out: Destination): Printer {
  // Looking at `process.stdout` sets up a stream, which is a noticeable part of the start-up.
  const isTerminal = fstatSync(1).isCharacterDevice() && process.stdout.isTTY;
  const format = options.output ?? (isTerminal ? 'table' : 'jsonl');
  let printer: Printer;
  if (format === 'table')
    printer = new TablePrinter(options, out, (isTerminal && process.stdout.columns) || 120);
  else printer = format === 'csv' ? csvPrinter(options, out, isTerminal) : jsonPrinter(options, out);
  if (options.outOfOrderMs !== undefined) return printer;
  return sorted(printer, options.window.kind !== 'session' && options.window.kind !== 'count');
}

function openLateFile(path: string, inputs: readonly Input[]): Destination {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (
    existing?.isFile() &&
    inputs.some(({ stats }) => stats.dev === existing.dev && stats.ino === existing.ino)
  ) {
    throw new UsageError(`--late would overwrite ${path}, which is an input. Name another file.`);
  }
  return Destination.file(path);
}

function asJsonLine(row: RowReader): string {
  return row.layout?.format === 'csv' ? JSON.stringify(row.value()) : row.text().replace(/[\r\n]\s*/g, '');
}

function fractionRead(inputs: readonly Input[]): number | undefined {
  let [read, size] = [0, 0];
  for (const input of inputs) {
    if (!input.stats.isFile()) return undefined;
    read += input.bytesRead;
    size += input.stats.size;
  }
  return read / size;
}

/** A field of JSON may be missing from any row, so only the end shows that it was misspelt. */
function refuseUseless(
  unfound: readonly Map<string, CommandError>[],
  report: Report,
  inputs: readonly Input[],
): void {
  for (const [field, error] of unfound[0] ?? []) {
    if (unfound.every((fields) => fields.has(field))) throw error;
  }
  const names = inputs.length === 1 ? inputs[0]!.name : `the ${inputs.length} inputs`;
  if (report.rows === 0) throw new CommandError(`there are no rows of data in ${names}.`);
  if (report.skipped > 0 && report.skipped + report.filtered === report.rows) {
    throw new CommandError(
      `no row of ${names} is usable (${plural(report.skipped, 'row')} skipped). ` +
        'Check the fields that the flags name, or see --time-format and --input in millrace window --help.',
    );
  }
}

function noteSurprises(
  { window, timeZone, outOfOrderMs, latenessMs, inputs, hasBareLength }: Options,
  report: Report,
): void {
  if (timeZone !== undefined && window.kind === 'tumbling' && window.sizeMs % DAY_MS === 0) {
    report.note(`--tumbling starts its days at midnight UTC. For the days of ${timeZone}, use --calendar.`);
  }
  const lengthMs = window.kind === 'session' ? window.gapMs : 'sizeMs' in window ? window.sizeMs : undefined;
  if (hasBareLength) report.note(`--${window.kind} has no unit, so it is ${lengthMs} milliseconds.`);
  if (outOfOrderMs === undefined && latenessMs > 0) {
    report.note('--lateness has no effect without --out-of-order, since no row of a file is late then.');
  }
  if (inputs.includes('-') && fstatSync(0).isCharacterDevice() && process.stdin.isTTY)
    report.note('reading standard input; Ctrl-D ends it.');
}

function noteLosses({ window, latePath }: Options, report: Report): void {
  if (report.late > 0 && latePath === undefined) {
    report.note(
      `left out ${plural(report.late, 'late row')}. To count them, raise --out-of-order, ` +
        'or name a file and give no --out-of-order.',
    );
  }
  if (report.estimates > 0) {
    report.note(
      `percentiles are estimates, within 0.5%, in ${plural(report.estimates, 'window')} ` +
        `of more than ${grouped(EXACT_UP_TO)} rows.`,
    );
  }
  if (window.kind !== 'count') return;
  const rest = report.rows - report.skipped - report.filtered - report.results * window.size;
  if (rest > 0)
    report.note(`left out ${plural(rest, 'row')} at the end, too few to fill a window of ${window.size}.`);
}
