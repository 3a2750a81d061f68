// Compares the library and the built command with what Apache Flink gives for the U.S. Geological
// Survey's earthquake catalogue of August 2015. Neither the data nor the answers are in the repository.
//   tsx test/earthquakes/check.ts CATALOGUE.csv FOLDER_OF_FLINKS_RESULTS
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  agg,
  aggregate,
  allowedLateness,
  eventTime,
  keyBy,
  outputTag,
  sessionWindow,
  sideOutputLateData,
  slidingWindow,
  tapSideOutput,
  tumblingWindow,
  values,
  type Duration,
  type WindowAssigner,
} from 'millrace';
import { from } from 'rxjs';

interface Quake {
  readonly line: string;
  readonly time: number;
  readonly updated: number;
  readonly net: string;
  readonly mag: number;
}

interface Scenario {
  readonly name: string;
  readonly assigner: WindowAssigner<Quake, string>;
  readonly flags: readonly string[];
  /** Feeds the rows in the order of their last revision, which is far from that of their times. */
  readonly revised?: { readonly outOfOrder: Duration; readonly lateness: Duration; readonly late: number };
}

interface Row {
  readonly key: string;
  readonly start: string | number;
  readonly end: string | number;
  readonly count: number;
  readonly sum_mag: number;
}

interface Outcome {
  readonly rows: readonly Row[];
  readonly late: number;
}

const COMMAND = fileURLToPath(new URL('../../dist/cli/src/main.js', import.meta.url));
const SCENARIOS: readonly Scenario[] = [
  { name: 'tumbling-1h', assigner: tumblingWindow('1h'), flags: ['--tumbling', '1h'] },
  { name: 'sliding-1d-6h', assigner: slidingWindow('1d', '6h'), flags: ['--sliding', '1d/6h'] },
  { name: 'session-30m', assigner: sessionWindow('30m'), flags: ['--session', '30m'] },
  {
    name: 'by-update-tumbling-1d',
    assigner: tumblingWindow('1d'),
    flags: ['--tumbling', '1d', '--out-of-order', '1d', '--lateness', '2d'],
    revised: { outOfOrder: '1d', lateness: '2d', late: 3547 },
  },
];

const [catalogue, answers] = process.argv.slice(2);
if (!catalogue || !answers) {
  console.error('Usage: tsx test/earthquakes/check.ts CATALOGUE.csv FOLDER_OF_FLINKS_RESULTS');
  process.exit(2);
}

const linesOf = (text: string): string[] => text.split(/\r?\n/).filter((line) => line !== '');
const rowsOf = (text: string): Row[] => linesOf(text).map((line) => JSON.parse(line) as Row);
const [header = '', ...lines] = linesOf(readFileSync(catalogue, 'utf8'));
const columns = header.split(',');

// Only `place` is ever quoted, and it comes after every column that is read here.
function parse(line: string): Quake {
  const cells = line.split(',');
  const cell = (name: string): string => cells[columns.indexOf(name)]!;
  const [time, updated] = [Date.parse(cell('time')), Date.parse(cell('updated'))];
  return { line, time, updated, net: cell('net'), mag: Number(cell('mag')) };
}

function byLibrary({ assigner, revised }: Scenario, quakes: readonly Quake[]): Outcome {
  const lateTag = outputTag<Quake>('late');
  const rows: Row[] = [];
  let late = 0;
  from(quakes)
    .pipe(
      eventTime((quake) => quake.time, { maxOutOfOrderness: revised?.outOfOrder }),
      keyBy((quake) => quake.net),
      assigner,
      allowedLateness(revised?.lateness ?? 0),
      sideOutputLateData(lateTag),
      aggregate({ count: agg.count(), sum_mag: agg.sum((quake) => quake.mag) }),
      tapSideOutput(lateTag, () => late++),
      values(),
    )
    .subscribe(({ key, window, value }) => rows.push({ key, ...window, ...value }));
  return { rows, late };
}

function byCommand({ flags }: Scenario, quakes: readonly Quake[]): Outcome {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-quakes-'));
  try {
    const [input, late] = [join(folder, 'quakes.csv'), join(folder, 'late.jsonl')];
    writeFileSync(input, `${[header, ...quakes.map((quake) => quake.line)].join('\n')}\n`);
    writeFileSync(late, '');
    const args = [
      'window',
      input,
      '--time',
      'time',
      '--key',
      'net',
      '--agg',
      'count,sum:mag',
      '--late',
      late,
    ];
    const output = execFileSync(process.execPath, [COMMAND, ...args, ...flags], {
      encoding: 'utf8',
      stdio: 'pipe',
    });
    return { rows: rowsOf(output), late: linesOf(readFileSync(late, 'utf8')).length };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Sorted, since the order is open, and with sums to two decimals, since that of the additions is too. */
function summary({ rows, late }: Outcome): string[] {
  const iso = (time: string | number): string => new Date(time).toISOString();
  const texts = rows.map(
    (row) =>
      `${row.key} ${iso(row.start)} ${iso(row.end)} ${row.count} ${Math.round(row.sum_mag * 100) / 100}`,
  );
  return [...texts.sort(), `${late} late rows`];
}

for (const scenario of SCENARIOS) {
  const quakes = lines.map(parse);
  if (scenario.revised) quakes.sort((a, b) => a.updated - b.updated);
  const rows = rowsOf(readFileSync(join(answers, `${scenario.name}.jsonl`), 'utf8'));
  const expected = summary({ rows, late: scenario.revised?.late ?? 0 });

  for (const [name, compute] of Object.entries({ library: byLibrary, command: byCommand })) {
    const actual = summary(compute(scenario, quakes));
    const at = expected.findIndex((text, index) => text !== actual[index]);
    if (at >= 0) process.exitCode = 1;
    const verdict =
      at < 0 ? `all ${rows.length} results agree` : `Flink has "${expected[at]}", not "${actual[at]}"`;
    console.log(`${scenario.name}, ${name}: ${verdict}`);
  }
}
