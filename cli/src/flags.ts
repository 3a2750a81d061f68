import { UsageError } from './errors.ts';
import { nearest } from './nearest.ts';

interface FlagValues {
  /** `--name VALUE` or `--name=VALUE`, at most once. */
  value: string;
  /** Like `value`, any number of times. */
  list: string[];
  switch: true;
  /** `--name` or `--name 8080`: the next argument is taken only if it is a number. */
  optionalNumber: string | true;
}

type FlagKinds = Readonly<Record<string, keyof FlagValues>>;

export type Flags<Kinds extends FlagKinds> = { [Name in keyof Kinds]?: FlagValues[Kinds[Name]] } & {
  help?: true;
};

/**
 * Splits a command's arguments into flags and the rest. `--help` and `-h` are always known, and `--` ends
 * the flags. Node's `parseArgs` has no optional values, refuses `-8h` as one, and lets a repeated flag win
 * silently.
 */
export function parseFlags<const Kinds extends FlagKinds>(
  command: string,
  args: readonly string[],
  kinds: Kinds,
): { flags: Flags<Kinds>; positionals: string[] } {
  const known = new Map<string, keyof FlagValues>([...Object.entries(kinds), ['help', 'switch']]);
  const flags: Record<string, string | string[] | true> = {};
  const positionals: string[] = [];
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === '--') positionals.push(...rest.splice(0));
    else if (arg === '-' || !arg.startsWith('-')) positionals.push(arg);
    else {
      const [, name = '', inline] = /^--?([^=]*)(?:=(.*))?$/s.exec(arg === '-h' ? '--help' : arg)!;
      const kind = known.get(name);
      if (kind === undefined) throw unknownFlag(command, arg, nearest(name, known.keys()));
      const value = takeValue(name, kind, inline, rest);
      if (kind === 'list') ((flags[name] ??= []) as string[]).push(value as string);
      else if (name in flags && kind !== 'switch')
        throw new UsageError(`--${name} is given twice. Keep one.`);
      else flags[name] = value;
    }
  }
  return { flags: flags as Flags<Kinds>, positionals };
}

function takeValue(
  name: string,
  kind: keyof FlagValues,
  inline: string | undefined,
  rest: string[],
): string | true {
  if (kind === 'switch') {
    if (inline !== undefined) throw new UsageError(`--${name} takes no value.`);
    return true;
  }
  if (inline !== undefined) return inline;
  if (kind === 'optionalNumber') return /^\d+$/.test(rest[0] ?? '') ? rest.shift()! : true;
  if (rest[0] === undefined || rest[0].startsWith('--')) throw new UsageError(`--${name} needs a value.`);
  return rest.shift()!;
}

function unknownFlag(command: string, arg: string, similar: string | undefined): UsageError {
  const advice = similar === undefined ? `See millrace ${command} --help.` : `Did you mean --${similar}?`;
  return new UsageError(`${command} has no flag ${arg.split('=')[0]}. ${advice}`);
}

/** Reads a flag's value as a whole number, by default of at least 1. */
export function wholeNumber(flag: string, text: string, range: { min?: number; max?: number } = {}): number {
  const { min = 1, max } = range;
  const value = /^\d{1,15}$/.test(text) ? Number(text) : NaN;
  if (value >= min && value <= (max ?? Infinity)) return value;
  const wanted = max === undefined ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new UsageError(`${flag} is ${JSON.stringify(text)}. Give a whole number ${wanted}.`);
}

/** Reads a flag's value as one of a few words. */
export function oneOf<const Word extends string>(flag: string, text: string, words: readonly Word[]): Word {
  const word = words.find((candidate) => candidate === text.toLowerCase());
  if (word !== undefined) return word;
  throw new UsageError(`${flag} is ${JSON.stringify(text)}. Give one of: ${words.join(', ')}.`);
}

const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: 8.64e7 };

/** Reads a flag's value as a duration, in milliseconds. As in the library, a bare number is milliseconds. */
export function duration(flag: string, text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)?$/.exec(text) ?? [];
  const exact = Number(amount) * UNIT_MS[unit]!;
  const rounded = Math.round(exact);
  if (Number.isSafeInteger(rounded) && Math.abs(exact - rounded) < 1e-3) return rounded;
  throw new UsageError(
    `${flag} is ${JSON.stringify(text)}. Give a duration such as 250ms, 10s, 5m, 1h or 7d.`,
  );
}
