import { test } from 'vitest';
import { killRepeatedly } from './kills.support.ts';

const KILLS = Number(process.env['SOAK_KILLS'] ?? 1000);
const SEED = Number(process.env['SEED'] ?? Date.now() % 1e9);

test(`${KILLS} kills at random moments lose, double and tear nothing (SEED=${SEED})`, () =>
  killRepeatedly(KILLS, SEED));

test(`nor do ${Math.ceil(KILLS / 5)} more with --workers 2 (SEED=${SEED})`, () =>
  killRepeatedly(Math.ceil(KILLS / 5), SEED, ['--workers', '2']));
