import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { inRepository, millraceRun, scratch, start } from './command.support.ts';

const IMPORTS = `
  import { agg, aggregate, eventTime, keyBy, mapValues, tumblingWindow } from 'millrace';
  import { defineJob, iterableSource, printSink } from 'millrace/actors';`.replaceAll('\n  ', '\n');

const job = (result = 'value.count'): string => `defineJob('counts', ({ source, sink }) => {
  const counts = source(iterableSource(() => Array.from({ length: 60 }, (_, n) => n))).pipe(
    eventTime((n) => n),
    keyBy((n) => n % 20),
    tumblingWindow(100),
    aggregate({ count: agg.count() }),
    mapValues(({ value }) => String(${result})),
  );
  sink(counts, printSink());
})`;
const COUNTS = '3\n'.repeat(20);

/** A project with the built package in its node_modules, as npm would leave it. */
function project(manifest: object, files: Record<string, string>) {
  const at = scratch();
  mkdirSync(at('node_modules/millrace'), { recursive: true });
  for (const name of ['dist', 'package.json']) {
    cpSync(inRepository(name), at(`node_modules/millrace/${name}`), { recursive: true });
  }
  for (const name of readdirSync(inRepository('node_modules')).filter((one) => one !== 'millrace')) {
    symlinkSync(inRepository(`node_modules/${name}`), at(`node_modules/${name}`));
  }
  for (const [name, text] of Object.entries({ ...files, 'package.json': JSON.stringify(manifest) })) {
    writeFileSync(at(name), text);
  }
  const node = (...args: string[]) => start([process.execPath, ...args], at()).ended;
  return {
    at,
    node,
    run: (...args: string[]) => node('node_modules/millrace/dist/cli/src/main.js', 'run', ...args),
  };
}

describe('one copy of millrace serves the command and the job', () => {
  test('for TypeScript in a package with no "type", with a helper, paths and top-level await', async () => {
    const { run } = project(
      {},
      {
        'tsconfig.json': JSON.stringify({ compilerOptions: { paths: { '@app/*': ['./*'] } } }),
        'counts.ts': `${IMPORTS}\nenum Scale { One = 1 }\nexport const counts: unknown = ${job('value.count * Scale.One')};`,
        'job.ts': `import { counts } from '@app/counts';\nexport default await Promise.resolve(counts);`,
      },
    );
    expect(await run('job.ts', '--log', 'warn')).toMatchObject({ code: 0, stdout: COUNTS, stderr: '' });
  });

  test('for JavaScript of either kind, even where the module keeps a timer running', async () => {
    const required = IMPORTS.replace(/import (.*) from (.*);/g, 'const $1 = require($2);');
    const { run } = project(
      { type: 'commonjs' },
      {
        'modern.js': `${IMPORTS}\nsetInterval(() => {}, 1000);\nexport default ${job()};`,
        'classic.js': `${required}\nmodule.exports = ${job()};`,
      },
    );
    for (const ended of await Promise.all([run('modern.js'), run('classic.js')])) {
      expect(ended).toMatchObject({ code: 0, stdout: COUNTS });
    }
  });
});

test('runJobModule spreads a job over threads, gives each its services, and leaves none running', async () => {
  const { node } = project(
    { type: 'module' },
    {
      'job.js': `${IMPORTS}
        import { container as root } from 'tsyringe';
        import { threadId } from 'node:worker_threads';
        export const container = root.createChildContainer().registerInstance('thread', threadId);
        export default ${job('thread').replace('sink }) => {', "sink, resolve }) => { const thread = resolve('thread');")};`,
    },
  );
  const script = `import { runJobModule } from 'millrace/node';
    await (await runJobModule('job.js', { workers: 2 })).done;`;
  const { code, stdout, stderr } = await node('--input-type=module', '--eval', script);
  expect([code, stderr]).toEqual([0, '']);
  const threads = stdout.trimEnd().split('\n');
  expect([threads.length, new Set(threads).size, threads.includes('0')]).toEqual([20, 2, false]);
});

test.each([
  ['none.ts', undefined, /^millrace: There is no file none\.ts\./],
  [
    'syntax.ts',
    '\nexport default (;',
    /^millrace: Cannot load syntax\.ts: .*syntax\.ts:2:\d+: .*Unexpected ";"/s,
  ],
  [
    'syntax.mjs',
    '\nexport default (;',
    /^millrace: Cannot load syntax\.mjs: Unexpected token.*syntax\.mjs:2\)/,
  ],
  ['option.ts', `${IMPORTS}\nexport default tumblingWindow('soon');`, /"soon".*option\.ts:4\)/],
  [
    'named.ts',
    `${IMPORTS}\nexport const counts = ${job()};`,
    /has no default export\. Write: export default counts/,
  ],
])('the mistake in %s is told without a stack trace', async (name, text, message) => {
  const at = scratch();
  if (text !== undefined) writeFileSync(at(name), text);
  const { code, stderr } = await millraceRun([name], at()).ended;
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
