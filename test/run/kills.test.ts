import { test } from 'vitest';
import { killRepeatedly } from './kills.support.ts';
import { ledger } from './ledger.support.ts';

test('an undisturbed run gives the output that the killed ones are held to', () =>
  ledger(12_000).expectToFinish());

test('24 kills at random moments lose, double and tear nothing', () => killRepeatedly(24, 1), 300_000);

test('nor do 6 more with --workers 2', () => killRepeatedly(6, 2, ['--workers', '2']), 300_000);
