import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

export default defineConfig({
  resolve: {
    // The same as `paths` in tsconfig.json.
    alias: [
      { find: /^millrace$/, replacement: `${root}entries/src/millrace.ts` },
      { find: /^millrace\/(\w+)$/, replacement: `${root}entries/src/$1.ts` },
      { find: /^#(transports|actors)\/([\w-]+)$/, replacement: `${root}$1/src/$2/index.ts` },
      { find: /^#(core|operators|actors|testing)$/, replacement: `${root}$1/src/index.ts` },
    ],
  },
  test: {
    include: ['*/src/**/*.test.ts', 'test/**/*.test.ts'],
    setupFiles: ['test/seed.support.ts'],
    // Generous, because a limit here only catches hangs: speed is the benchmarks' concern.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // The tests with real processes mostly wait, so more workers than cores pay off.
    maxWorkers: 3,
  },
});
