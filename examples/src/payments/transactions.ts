import { Dice } from '../dice.ts';
import { CITIES, type Place } from './places.ts';

/** Money is counted in whole fen, a hundred to the yuan, so that sums are exact in any order. */
export const YUAN = 100;

export interface Transaction {
  readonly id: number;
  readonly user: string;
  readonly merchant: string;
  readonly amountFen: number;
  readonly feeFen: number;
  readonly time: number;
  readonly place: Place;
  readonly type: 'card' | 'wallet' | 'transfer';
}

export const MAX_DELAY_MS = 10_000;

const START = Date.parse('2025-03-01T09:00:00Z');
const MERCHANTS = ['Bookshop', 'Electronics', 'Grocer', 'Noodle Bar', 'Tea House'];
const USERS = 400;

/**
 * The same transactions for the same seed: one about every 3 seconds, each up to 10 seconds out of
 * order. Most are ordinary. A few are very large, far from home, or part of a spree.
 */
export function* transactions({ seed = 1, count = 5000 } = {}): Generator<Transaction> {
  const dice = new Dice(seed);
  let arrival = START + MAX_DELAY_MS;
  let spree = { user: 0, left: 0 };

  for (let id = 0; id < count; id++) {
    arrival += dice.int(0, 6000);
    if (spree.left === 0 && dice.int(1, 600) === 1)
      spree = { user: dice.int(1, USERS), left: dice.int(6, 14) };
    const inSpree = spree.left > 0 && dice.int(1, 3) === 1;
    if (inSpree) spree.left--;

    const user = inSpree ? spree.user : dice.int(1, USERS);
    const amountFen =
      dice.int(1, 400) === 1 ? dice.int(3000 * YUAN, 15_000 * YUAN) : dice.int(20 * YUAN, 300 * YUAN);
    yield {
      id,
      user: `user-${String(user).padStart(3, '0')}`,
      merchant: dice.pick(...MERCHANTS),
      amountFen,
      feeFen: Math.round(amountFen / 100),
      time: arrival - dice.int(0, MAX_DELAY_MS),
      place: dice.int(1, 500) === 1 ? dice.pick(...CITIES) : CITIES[user % CITIES.length]!,
      type: dice.pick('card', 'wallet', 'transfer'),
    };
  }
}
