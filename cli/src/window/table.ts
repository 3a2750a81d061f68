import { TimeZone } from '#transports/formats';
import { inert } from '../errors.ts';
import type { Destination } from './destination.ts';
import type { Options } from './options.ts';
import { cellText, keyParts, type Printer, type Result } from './printers.ts';

/** Results are aligned in blocks of at most this many. */
const MAX_BLOCK_ROWS = 50_000;
const MAX_CELL_WIDTH = 48;
const [MIN_BAR_WIDTH, MAX_BAR_WIDTH] = [5, 20];
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];
const GAP = '  ';
/** Lengths of an ISO time up to the day, the minute, the second and the millisecond, with those units. */
const PRECISIONS = [
  [10, 86_400_000],
  [16, 60_000],
  [19, 1000],
  [23, 1],
] as const;

/**
 * An aligned table, with a bar for the first figure that is a number. A live stream is printed as it comes,
 * so when a row outgrows the columns or the bars' scale, a new header marks the change.
 */
export class TablePrinter implements Printer {
  private readonly options: Options;
  private readonly out: Destination;
  private readonly screenWidth: number;
  private readonly zone: TimeZone | undefined;
  private block: Result[] = [];
  private widths: number[] = [];
  private decimals: number[] = [];
  private precision = 0;
  private scale = 0;
  private header = '';

  constructor(options: Options, out: Destination, screenWidth: number) {
    this.options = options;
    this.out = out;
    this.screenWidth = screenWidth;
    this.zone = options.timeZone === undefined ? undefined : new TimeZone(options.timeZone);
  }

  print(result: Result): void {
    if (this.block.push(result) === MAX_BLOCK_ROWS) this.flush();
  }

  flush(): void {
    const { block } = this;
    this.block = [];
    if (block.length > 0) this.printBlock(block);
    this.out.flush();
  }

  private printBlock(block: readonly Result[]): void {
    const { keys, figures, timeZone = 'UTC' } = this.options;
    for (const result of block) this.widenFormats(result);
    const rows = block.map((result) => this.cells(result));
    const titles = [...keys, `start (${timeZone})`, 'end', ...figures.map(({ name }) => name)].map(fitted);
    this.widths = titles.map((title, column) =>
      rows.reduce(
        (widest, row) => Math.max(widest, width(row[column]!)),
        this.widths[column] ?? width(title),
      ),
    );
    const charted = Math.max(
      0,
      figures.findIndex((figure) => figure.kind !== 'first' && figure.kind !== 'last'),
    );
    const sizes = block.map((result) => sizeOf(result.figures[charted]));
    const largest = sizes.reduce((a, b) => Math.max(a, b));
    // Room to grow, so that a rising figure does not bring a new header with every row.
    if (largest > this.scale) this.scale = this.header === '' ? largest : largest * 2;
    const legend = `${fitted(figures[charted]!.name)} 0–${Number(this.scale.toPrecision(3))}`;
    const room =
      this.screenWidth - this.widths.reduce((sum, columnWidth) => sum + columnWidth + GAP.length, 0);
    const header = this.line(titles) + GAP + legend;
    const shown = width(legend) <= room ? header : this.line(titles);
    if (header !== this.header) this.out.write(`${this.header === '' ? '' : '\n'}${shown}\n`);
    this.header = header;
    const barWidth = Math.max(MIN_BAR_WIDTH, Math.min(MAX_BAR_WIDTH, room - 1));
    rows.forEach((row, index) => {
      const line = this.line(row) + GAP + bar((sizes[index]! / this.scale) * barWidth);
      this.out.write(`${line.trimEnd()}\n`);
    });
  }

  /** Shows times and numbers as finely as any of them needs, so that they line up. */
  private widenFormats({ start, end, figures }: Result): void {
    for (const time of [start, end]) {
      while (this.wallClock(time) % PRECISIONS[this.precision]![1] !== 0) this.precision++;
    }
    figures.forEach((value, index) => {
      if (typeof value === 'number')
        this.decimals[index] = Math.max(this.decimals[index] ?? 0, decimalsOf(value));
    });
  }

  private cells({ key, start, end, figures }: Result): string[] {
    return [
      ...keyParts(key, this.options.keys.length).map((part) =>
        part === null ? '(none)' : fitted(cellText(part)),
      ),
      this.timeText(start),
      this.timeText(end),
      ...figures.map((value, index) => {
        if (typeof value !== 'number') return value === null ? '-' : fitted(cellText(value));
        return value !== 0 && Math.abs(value) < 1e-4
          ? value.toExponential(2)
          : value.toFixed(this.decimals[index]);
      }),
    ];
  }

  private wallClock(time: number): number {
    return this.zone?.toWallClock(time) ?? time;
  }

  private timeText(time: number): string {
    const iso = new Date(this.wallClock(time)).toISOString();
    return iso.slice(0, iso.length - 24 + PRECISIONS[this.precision]![0]).replace('T', ' ');
  }

  private line(cells: readonly string[]): string {
    const firstFigure = this.options.keys.length + 2;
    const padded = cells.map((cell, column) => {
      const padding = ' '.repeat(this.widths[column]! - width(cell));
      return column < firstFigure ? cell + padding : padding + cell;
    });
    return padded.join(GAP);
  }
}

function sizeOf(value: unknown): number {
  return typeof value === 'number' && Number.isFinite(value) ? Math.abs(value) : 0;
}

/** Up to three decimals, or as many as a small number needs to show three digits. */
function decimalsOf(value: number): number {
  const size = Math.abs(value);
  if (Number.isInteger(value) || !Number.isFinite(value) || size < 1e-4) return 0;
  const most = Math.max(3, 2 - Math.floor(Math.log10(size)));
  return value.toFixed(most).replace(/0+$/, '').split('.')[1]!.length;
}

function bar(length: number): string {
  if (!(length > 0)) return '';
  const eighths = Math.max(1, Math.round(length * 8));
  return '█'.repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8];
}

const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
let segmenter: Intl.Segmenter | undefined;

function graphemes(text: string): string[] {
  if (/^[ -~]*$/.test(text)) return text.split('');
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

/** The columns that a terminal gives to `text`. */
function width(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return graphemes(text).reduce((sum, grapheme) => sum + (WIDE.test(grapheme) ? 2 : 1), 0);
}

function fitted(text: string): string {
  const safe = inert(text.slice(0, MAX_CELL_WIDTH * 16));
  if (safe.length <= MAX_CELL_WIDTH) return safe;
  const all = graphemes(safe);
  return all.length <= MAX_CELL_WIDTH ? safe : `${all.slice(0, MAX_CELL_WIDTH - 1).join('')}…`;
}
