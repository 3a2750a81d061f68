import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

test('pipelines infer their types, and those in a wrong order do not compile', () => {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const project = fileURLToPath(new URL('tsconfig.types.json', import.meta.url));
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    [join(dirname(manifest), 'bin/tsc'), '-p', project],
    { encoding: 'utf8' },
  );
  expect({ output: stdout + stderr, status }).toEqual({ output: '', status: 0 });
});
