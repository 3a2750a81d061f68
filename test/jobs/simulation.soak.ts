import { test } from 'vitest';
import { seeds, simulate } from './scenarios.support.ts';

test('10,000 seeds of crashes, lost messages and store errors change no output', async () => {
  for (const seed of seeds(Number(process.env.SEEDS ?? 10_000))) await simulate(seed);
});
