import { looseName, parseJsonExactly, type RowReader } from '#transports/formats';
import { CommandError } from '../errors.ts';
import { nearest } from '../nearest.ts';
import { comparable } from './values.ts';

const MAX_LISTED = 40;
const MAX_NAME_LENGTH = 60;
const MAX_PATHS = 2000;
const MAX_PATH_DEPTH = 8;

/** A field that a flag names, in one input. */
export interface Field {
  readonly flag: string;
  readonly name: string;
  /** Whether the header, or any row that was asked, has it. */
  readonly isFound: boolean;
  /** Its value in the reader's current row. */
  get(reader: RowReader): unknown;
}

/** The fields of one input. */
export interface Schema {
  /** The header's names, or the paths in the first rows. */
  readonly names: readonly string[];
  /** A field that holds a list of objects, which may be the rows that the user means. */
  readonly list?: string | undefined;
  field(flag: string, name: string): Field;
}

export function tableSchema(input: string, columns: readonly string[]): Schema {
  const names = columns.filter((column) => column !== '');
  return {
    names,
    field(flag, name) {
      const [index, second] = matching(name, columns);
      if (index === undefined) throw unknownField(input, flag, name, { names });
      if (second !== undefined) {
        throw new CommandError(
          `${input}: columns ${index + 1} and ${second + 1} are both named ${JSON.stringify(name)} (${flag}). Rename one.`,
        );
      }
      return new Column(flag, name, index);
    },
  };
}

export function jsonSchema(samples: readonly unknown[]): Schema {
  const paths = new Map<string, string[]>();
  for (const sample of samples) collectPaths(sample, [], paths);
  const names = [...paths.keys()];
  return {
    names,
    list: samples.length === 1 ? listIn(samples[0], paths) : undefined,
    field(flag, name) {
      const [index] = matching(name, names);
      return new Property(flag, name, index === undefined ? name.split('.') : paths.get(names[index]!)!);
    },
  };
}

function listIn(sample: unknown, paths: ReadonlyMap<string, readonly string[]>): string | undefined {
  const holdsRows = (value: unknown) => Array.isArray(value) && typeof value[0] === 'object';
  return [...paths].find(([, path]) => holdsRows(path.reduce(own, sample)))?.[0];
}

/** The places of `name`, or failing that of what differs from it only in case and spaces. */
function matching(name: string, names: readonly string[]): number[] {
  const where = (test: (other: string) => boolean) =>
    names.flatMap((other, index) => (test(other) ? [index] : []));
  const exact = where((other) => other === name);
  const loose = looseName(name);
  return exact.length > 0 ? exact : where((other) => looseName(other) === loose);
}

function collectPaths(value: unknown, path: readonly string[], paths: Map<string, string[]>): void {
  const isLeaf = typeof value !== 'object' || value === null || (Array.isArray(value) && path.length > 0);
  if (isLeaf || path.length === MAX_PATH_DEPTH) {
    if (path.length > 0 && !paths.has(path.join('.'))) paths.set(path.join('.'), [...path]);
    return;
  }
  for (const name in value) {
    if (paths.size >= MAX_PATHS) return;
    collectPaths((value as Record<string, unknown>)[name], [...path, name], paths);
  }
}

/** The field of `--time`. `date,clock` names two that hold a time together, unless one field has that name. */
export function timeField(schema: Schema, name: string): Field {
  if (!name.includes(',') || matching(name, schema.names).length > 0) return schema.field('--time', name);
  const parts = name.split(',').map((part) => schema.field('--time', part.trim()));
  return {
    flag: '--time',
    get name() {
      return parts.find((part) => !part.isFound)?.name ?? name;
    },
    get isFound() {
      return parts.every((part) => part.isFound);
    },
    get(reader) {
      const texts = parts.map((part) => comparable(part.get(reader)));
      return texts.includes(undefined) ? undefined : texts.join(' ');
    },
  };
}

class Column implements Field {
  readonly flag: string;
  readonly name: string;
  readonly isFound = true;
  private readonly index: number;

  constructor(flag: string, name: string, index: number) {
    this.flag = flag;
    this.name = name;
    this.index = index;
  }

  get(reader: RowReader): string {
    return reader.cell(this.index);
  }
}

class Property implements Field {
  readonly flag: string;
  readonly name: string;
  isFound = false;
  private readonly path: readonly string[];

  constructor(flag: string, name: string, path: readonly string[]) {
    this.flag = flag;
    this.name = name;
    this.path = path;
  }

  get(reader: RowReader): unknown {
    const value = this.from(reader.value());
    if (value === undefined) return undefined;
    this.isFound = true;
    // Two 64-bit ids, or two times in nanoseconds, may round to the same number.
    const isRounded = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
    return isRounded ? this.from(parseJsonExactly(reader.text())) : value;
  }

  private from(row: unknown): unknown {
    let value = row;
    for (const name of this.path) value = own(value, name);
    return value === undefined ? own(row, this.name) : value;
  }
}

function own(value: unknown, name: string): unknown {
  const isThere = typeof value === 'object' && value !== null && Object.hasOwn(value, name);
  return isThere ? (value as Record<string, unknown>)[name] : undefined;
}

export function unknownField(
  input: string,
  flag: string,
  name: string,
  { names, list }: Omit<Schema, 'field'>,
): CommandError {
  const similar = nearest(name, names);
  const listed = names
    .slice(0, MAX_LISTED)
    .map((other) => (other.length > MAX_NAME_LENGTH ? `${other.slice(0, MAX_NAME_LENGTH)}…` : other));
  if (names.length > MAX_LISTED) listed.push(`and ${names.length - MAX_LISTED} more`);
  const lines = [
    `${input} has no field ${JSON.stringify(name)} (${flag}).${similar === undefined ? '' : ` Did you mean ${JSON.stringify(similar)}?`}`,
    names.length === 0
      ? 'Its rows are not objects.'
      : `Its fields are: ${listed.join(', ').replace(/[\r\n]/g, ' ')}`,
  ];
  if (names.length === 1 && /\s/.test(names[0]!)) {
    lines.push('If that is several, say what separates them, as with --delimiter space.');
  }
  if (list !== undefined) lines.push(`If the rows are in ${list}, take them out first, as with jq .${list}`);
  return new CommandError(lines.join('\n  '));
}
