import { defineConfig } from 'vitest/config';
import { common } from './vitest.config.ts';

export default defineConfig({
  ...common,
  test: {
    ...common.test,
    include: ['*/src/**/*.soak.ts', 'test/**/*.soak.ts'],
    testTimeout: 0,
    maxWorkers: 1,
  },
});
