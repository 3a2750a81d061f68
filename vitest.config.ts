import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { tsconfigPaths: true },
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
