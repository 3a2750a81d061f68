import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

export const common = defineConfig({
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
    setupFiles: ['test/seed.support.ts'],
    // Generous, because a limit here only catches hangs: speed is the benchmarks' concern.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // The tests with real processes mostly wait, so more workers than cores pay off.
    maxWorkers: 3,
  },
});

// These share nothing and start no process, so one worker can load the engine once for all of them.
const ENGINE = ['{core,operators}/src/**/*.test.ts', 'test/engine/*.test.ts'];
const ALL = ['*/src/**/*.test.ts', 'test/**/*.test.ts'];

export default defineConfig({
  test: {
    projects: [
      { ...common, test: { ...common.test, name: 'engine', include: ENGINE, isolate: false } },
      { ...common, test: { ...common.test, name: 'rest', include: ALL, exclude: ENGINE } },
    ],
  },
});
