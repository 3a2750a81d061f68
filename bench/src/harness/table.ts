export type Row = Readonly<Record<string, string | number>>;

/** Prints rows as a Markdown table under a heading. The first row's keys name the columns. */
export function printTable(title: string, rows: readonly Row[]): void {
  const columns = Object.keys(rows[0] ?? {}).map((name, index) => {
    const cells = [name, ...rows.map((row) => text(row[name] ?? ''))];
    const width = Math.max(3, ...cells.map((cell) => cell.length));
    const [head, ...body] = cells.map((cell) => (index === 0 ? cell.padEnd(width) : cell.padStart(width)));
    return [head, index === 0 ? '-'.repeat(width) : `${'-'.repeat(width - 1)}:`, ...body];
  });
  const lines = (columns[0] ?? []).map((_, line) => `| ${columns.map((cells) => cells[line]).join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

function text(cell: string | number): string {
  return typeof cell === 'number' ? cell.toLocaleString('en-US', { maximumFractionDigits: 2 }) : cell;
}

/** Such as `3.21 M/s`. */
export function rate(perSecond: number): string {
  return `${threeDigits(perSecond / 1e6)} M/s`;
}

/** Such as `2.5x`. */
export function ratio(ours: number, theirs: number): string {
  return `${threeDigits(ours / theirs)}x`;
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

function threeDigits(value: number): string {
  return value >= 1000 ? value.toFixed(0) : value.toPrecision(3);
}
