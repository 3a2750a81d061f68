import { UsageError } from '../errors.ts';
import { nearest } from '../nearest.ts';

/** How a figure needs its field: as a number, as text to compare, or as the value to show. */
export type Reading = 'number' | 'text' | 'value';

const READINGS = {
  count: 'text',
  sum: 'number',
  avg: 'number',
  min: 'number',
  max: 'number',
  first: 'value',
  last: 'value',
  distinct: 'text',
} as const satisfies Record<string, Reading>;

/** One entry of `--agg`, and so one column of the output. */
export type Figure = { readonly name: string } & (
  | { readonly kind: 'rows' }
  | { readonly kind: keyof typeof READINGS; readonly field: string; readonly reading: Reading }
  | {
      readonly kind: 'quantile';
      readonly field: string;
      readonly reading: Reading;
      readonly fraction: number;
    }
);

export function parseFigures(texts: readonly string[]): Figure[] {
  return [...new Map(texts.map(parseFigure).map((figure) => [figure.name, figure])).values()];
}

function parseFigure(text: string): Figure {
  const [head = '', ...rest] = text.split(':');
  const kind = head.trim().toLowerCase();
  const field = rest.join(':').trim();
  if (kind === 'count' && field === '') return { name: 'count', kind: 'rows' };
  const percent = /^p\d+(?:\.\d+)?$/.test(kind) ? Number(kind.slice(1)) : NaN;
  if (!isKind(kind) && !(percent <= 100)) throw unknownFigure(head.trim());
  if (field === '') throw new UsageError(`--agg ${kind} needs a field, as in ${kind}:amount.`);
  const name = `${kind}_${field}`;
  if (isKind(kind)) return { name, kind, field, reading: READINGS[kind] };
  return { name, kind: 'quantile', field, reading: 'number', fraction: Number(`${percent}e-2`) };
}

function isKind(kind: string): kind is keyof typeof READINGS {
  return Object.hasOwn(READINGS, kind);
}

const SYNONYMS = new Map(Object.entries({ mean: 'avg', average: 'avg', median: 'p50', total: 'sum' }));

function unknownFigure(kind: string): UsageError {
  const kinds = Object.keys(READINGS);
  const similar = SYNONYMS.get(kind) ?? nearest(kind, kinds);
  return new UsageError(
    `--agg has no ${JSON.stringify(kind)}. ${similar === undefined ? '' : `Did you mean ${similar}? `}` +
      `It has ${kinds.join(', ')} and p0 to p100, as in count,sum:amount,p95:amount.`,
  );
}
