import { values, type DataStream } from 'millrace';
import { lastValueFrom, toArray } from 'rxjs';

type Row = Record<string, string | number>;

/** Every value of a stream, once it has ended. */
export function collect<T, K>(stream: DataStream<T, K>): Promise<T[]> {
  return lastValueFrom(stream.pipe(values(), toArray()));
}

/** Prints the first few of some results as a table. */
export function show<T>(title: string, results: readonly T[], toRow: (result: T) => Row, limit = 5): void {
  const rows = results.slice(0, limit).map(toRow);
  const columns = Object.keys(rows[0] ?? {}).map((name) => {
    const cells = [name, ...rows.map((row) => String(row[name]))];
    const width = Math.max(...cells.map((cell) => cell.length));
    const numeric = cells.slice(1).every((cell) => /^[\d,.]+$/.test(cell));
    return cells.map((cell) => (numeric ? cell.padStart(width) : cell.padEnd(width)));
  });
  const part = results.length > limit ? `first ${limit} of ` : '';
  console.log(`\n${title} (${part}${results.length.toLocaleString('en-US')})`);
  columns[0]?.forEach((_, line) =>
    console.log(`  ${columns.map((cells) => cells[line]).join('  ')}`.trimEnd()),
  );
}

/** The time of day in UTC, such as `09:30:00`. */
export function clock(time: number): string {
  return new Date(time).toISOString().slice(11, 19);
}
