import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readPage, ROOT } from '../docs/markdown.ts';
import { samplesOf } from '../docs/samples.ts';

// These install what is committed, from a clone, so that nothing left in the working folder can help.
const scratch = mkdtempSync(join(tmpdir(), 'millrace-install-'));
const clone = join(scratch, 'clone');
const example = samplesOf(readPage('README.md'))[0]!;
const { devDependencies, exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as Record<
  'devDependencies' | 'exports',
  Record<string, string>
>;

// npm and vitest pass on settings that point back at this repository.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(config_local|package)|NODE_ENV|FORCE_COLOR)/.test(name),
  ),
);

function run(cwd: string, program: string, args: readonly string[], input = ''): string {
  return execFileSync(program, args, { cwd, env, input, encoding: 'utf8', stdio: 'pipe' });
}

let started: string;

beforeAll(() => {
  run(scratch, 'git', ['clone', '--quiet', ROOT, clone]);
  started = run(clone, 'npm', ['start']);
});
afterAll(() => rmSync(scratch, { recursive: true }));

it('runs npm start as the first command in a fresh clone', () => {
  expect(started).toMatch(/Fraud alerts/);
});

const origins = {
  'a tarball': () => join(clone, run(clone, 'npm', ['pack', '--silent']).trim().split('\n').at(-1)!),
  'a git URL': () => `git+${pathToFileURL(clone).href}`,
};

describe.each(Object.entries(origins))('installed from %s into an empty folder', (name, origin) => {
  const app = join(scratch, name);
  const entries = Object.keys(exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => `millrace${path.slice(1)}`);

  beforeAll(() => {
    mkdirSync(app);
    writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
    const tools = ['typescript', '@types/node'].map((tool) => `${tool}@${devDependencies[tool]}`);
    run(app, 'npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', origin(), ...tools]);
    writeFileSync(join(app, 'example.ts'), example.code);
    writeFileSync(join(app, 'entries.ts'), entries.map((entry) => `import '${entry}';\n`).join(''));
  });

  it("runs the README's first example", () => {
    expect(run(app, 'npx', ['--no', 'tsx', 'example.ts'])).toBe(example.output);
  });

  it('type-checks it, and the declarations of every entry', () => {
    const options = ['--strict', '--noEmit', '--module', 'nodenext', '--types', 'node'];
    expect(run(app, 'npx', ['--no', '--', 'tsc', ...options, 'example.ts', 'entries.ts'])).toBe('');
  });

  it('loads every entry in plain Node, silently', () => {
    const script = readFileSync(join(app, 'entries.ts'), 'utf8');
    expect(run(app, process.execPath, ['--input-type=module'], script)).toBe('');
  });

  it('has the command', () => {
    const csv = 'time,mag\n2024-05-01T10:15:00Z,1.5\n2024-05-01T10:45:00Z,2\n';
    const args = ['window', '--time', 'time', '--tumbling', '1h', '--agg', 'count,max:mag'];
    expect(JSON.parse(run(app, 'npx', ['--no', '--', 'millrace', ...args], csv))).toMatchObject({
      start: '2024-05-01T10:00:00.000Z',
      end: '2024-05-01T11:00:00.000Z',
      count: 2,
      max_mag: 2,
    });
  });
});
