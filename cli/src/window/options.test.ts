import { expect, test } from 'vitest';
import { UsageError } from '../errors.ts';
import { parseFlags } from '../flags.ts';
import { HELP } from './help.ts';
import { FLAGS, type Options, toOptions } from './options.ts';

function parse(line: string): Options {
  const { flags, positionals } = parseFlags('window', line.split(' '), FLAGS);
  return toOptions(flags, positionals);
}

test('only files with no --out-of-order wait for their end', () => {
  const waits = ['a b', 'a -', '--key k', 'a --out-of-order=1.5s'].map(
    (rest) => parse(`--time t --tumbling 1h ${rest}`).outOfOrderMs,
  );
  expect(waits).toEqual([undefined, 0, 0, 1500]);
});

test('figures are named after their kind and field, once each', () => {
  const { figures } = parse('--time t --count 2 --agg count,p99.9:a:b --agg COUNT');
  expect(figures).toMatchObject([{ name: 'count' }, { name: 'p99.9_a:b', field: 'a:b', fraction: 0.999 }]);
});

test('a backslash keeps a comma within a name', () => {
  expect(parse('--time t --count 2 --key a\\,b,c').keys).toEqual(['a,b', 'c']);
});

test('what follows -- is files', () => {
  expect(parse('--time t --count 2 -- --odd').inputs).toEqual(['--odd']);
});

test.each([
  ['--tumbling 1h', '--time FIELD'],
  ['--time t', 'choose a window'],
  ['--time --tumbling 1h', '--time needs a value'],
  ['--time t --time u', '--time is given twice'],
  ['--time t --tumblnig 1h', 'Did you mean --tumbling?'],
  ['--time t --tumbling 1h --session 1h', 'two kinds of window'],
  ['--time t --tumbling 1hour', 'Give a duration such as'],
  ['--time t --tumbling 1w', 'use --calendar week'],
  ['--time t --count 2 --tz BST', 'several zones'],
  ['--time t --tumbling 0s', 'above 0'],
  ['--time t --sliding 1h', 'such as 1h/10m'],
  ['--time t --calendar days', 'Give one of: hour, day'],
  ['--time t --count 0', 'at least 1'],
  ['--time t --count 2 --lateness 1s', 'does not go with --count'],
  ['--time t --count 2 --agg mean:v', 'Did you mean avg?'],
  ['--time t --count 2 --agg p101:v', 'p0 to p100'],
  ['--time t --count 2 --agg sum', 'sum needs a field'],
  ['--time t --count 2 --where v>=1', 'FIELD=VALUE'],
  ['--time t --count 2 --tz Europe/Pairs', 'Did you mean Europe/Paris?'],
  ['--time t --count 2 --time-format %H', 'needs a year'],
  ['--time t --count 2 --delimiter ;;', 'Give one character'],
])('refuses %s', (line, message) => {
  expect(() => parse(line)).toThrow(UsageError);
  expect(() => parse(line)).toThrow(message);
});

test('the help explains every flag', () => {
  expect(Object.keys(FLAGS).filter((flag) => !HELP.includes(`\n  --${flag} `))).toEqual([]);
});
