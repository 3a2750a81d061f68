import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

export default defineConfig({
  ...base,
  test: { ...base.test, include: ['*/src/**/*.soak.ts', 'test/**/*.soak.ts'], testTimeout: 0, maxWorkers: 1 },
});
