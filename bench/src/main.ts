import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { inFreshProcess } from './harness/fresh-process.ts';

type Suite = (options: { quick: boolean }) => Promise<void>;

const moduleOf = (suite: string): URL => new URL(`${suite}/index.ts`, import.meta.url);
const suites = readdirSync(new URL('.', import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== 'harness' && existsSync(moduleOf(entry.name)))
  .map((entry) => entry.name);

const args = process.argv.slice(2);
const quick = args.includes('--quick');
const named = args.filter((arg) => arg !== '--quick');
const unknown = named.find((name) => name !== 'all' && !suites.includes(name));
if (unknown !== undefined) {
  if (unknown !== '--help') console.error(`There is no suite or option named ${unknown}.`);
  console.error(`Usage: npm run bench -- [all | SUITE...] [--quick]\nSuites: ${suites.join(', ')}`);
  process.exit(unknown === '--help' ? 0 : 2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores, ${cpus()[0]?.model ?? 'unknown CPU'}`);
if (quick) console.log('Quick run: the inputs are small, so warm-up weighs on every figure.');

const scratch = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
process.env.MILLRACE_BENCH_RUN = scratch;
for (const suite of named.includes('all') ? suites : named.length > 0 ? named : ['engine']) {
  console.log(`\n## ${suite}`);
  try {
    await inFreshProcess<Suite>(moduleOf(suite), 'run', { quick });
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 1;
  }
}
rmSync(scratch, { recursive: true });
