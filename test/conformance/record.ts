// Records cases on real Apache Flink. With no options it rewrites the stored suite.
//   npm run record -- [--seed N] [--per-family N] [--steps N] [--only REGEX] [--out FILE]
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { runOnFlink } from '../../bench/src/flink/java.ts';
import { parseCases, type Case, type Question } from './case.ts';
import { generate } from './generate.ts';
import { meetsSessionLoss, SMALLEST_LOSS } from './session-loss.ts';

const stored = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', default: '11' },
    'per-family': { type: 'string', default: '20' },
    steps: { type: 'string', default: '28' },
    only: { type: 'string', default: '' },
    out: { type: 'string', default: stored('cases.jsonl') },
  },
});

function whole(name: 'seed' | 'per-family' | 'steps'): number {
  if (/^[1-9]\d*$/.test(options[name])) return Number(options[name]);
  throw new Error(`--${name} is ${options[name]}. Give a whole number above 0.`);
}

function ask(program: string, questions: readonly Question[]): Case[] {
  if (questions.length === 0) return [];
  const input = questions.map((question) => JSON.stringify(question)).join('\n');
  return parseCases(runOnFlink(new URL(`recorder/${program}.java`, import.meta.url), [], input));
}

function save(file: string, cases: readonly Case[]): void {
  writeFileSync(file, cases.map((recorded) => `${JSON.stringify(recorded)}\n`).join(''));
}

const generated = generate({
  seed: whole('seed'),
  perFamily: whole('per-family'),
  steps: whole('steps'),
  only: new RegExp(options.only),
});
const questions = generated.filter((question) => !meetsSessionLoss(question));
if (questions.length === 0) throw new Error(`No family matches --only ${options.only}. See families.ts.`);

const cases = [
  ...ask(
    'Recorder',
    questions.filter((question) => !('join' in question)),
  ),
  ...ask(
    'JoinRecorder',
    questions.filter((question) => 'join' in question),
  ),
];
const failed = cases.find((recorded) => 'error' in recorded);
if (failed) throw new Error(`Flink itself failed on a case: ${JSON.stringify(failed)}`);

save(options.out, cases);
if (options.out === stored('cases.jsonl'))
  save(stored('session-loss.jsonl'), ask('Recorder', [SMALLEST_LOSS]));
console.log(`Recorded ${cases.length} cases in ${options.out}`);
console.log(
  `Left out ${generated.length - questions.length} in which Flink can lose records; see session-loss.ts`,
);
