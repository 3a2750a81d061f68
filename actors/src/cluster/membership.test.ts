import { asyncScheduler } from 'rxjs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { silentLogger } from '../logger.ts';
import type { Announcement } from './announcement.ts';
import { preferredRelease } from './election.ts';
import { Membership } from './membership.ts';

const LEASE_MS = 10_000;
const announcement = (id: string, release = 'r'): Announcement => ({
  id,
  name: id,
  version: '1',
  release,
  state: 'ready',
});

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A `silent` node is cut off with its connection open; a `gone` one's has closed. */
function network() {
  const links = new Map<string, 'up' | 'silent' | 'gone'>();
  const listeners = new Map<string, (message: Uint8Array) => void>();
  const join = (id: string): Membership => {
    links.set(id, 'up');
    const gossip = {
      listen: (receive: (message: Uint8Array) => void) => void listeners.set(id, receive),
      async broadcast(message: Uint8Array) {
        await Promise.resolve();
        if (links.get(id) !== 'up') return false;
        for (const [other, receive] of listeners) if (links.get(other) === 'up') receive(message);
        return true;
      },
      isGone: async (node: string) => links.get(node) === 'gone',
      close: () => void listeners.delete(id),
    };
    return new Membership({
      gossip,
      self: announcement(id),
      leaseMs: LEASE_MS,
      scheduler: asyncScheduler,
      logger: silentLogger,
    });
  };
  return { links, join };
}

async function seenAfter(ms: number, membership: Membership): Promise<string[]> {
  await vi.advanceTimersByTimeAsync(ms);
  return membership.nodes.map(({ id }) => id);
}

test('nodes find each other at once, and one that says goodbye is gone at once', async () => {
  const { join } = network();
  const a = join('a');
  await vi.advanceTimersByTimeAsync(100);
  const b = join('b');
  expect(await seenAfter(0, b)).toEqual(['a', 'b']);
  await b.close();
  expect(await seenAfter(0, a)).toEqual(['a']);
});

test('a silent node is lost after the lease, while it does not itself count the others as lost', async () => {
  const { links, join } = network();
  const [a, b] = [join('a'), join('b')];
  await vi.advanceTimersByTimeAsync(0);
  links.set('b', 'silent');
  expect(await seenAfter(LEASE_MS, a)).toEqual(['a', 'b']);
  expect(await seenAfter(500, a)).toEqual(['a']);
  expect(await seenAfter(10 * LEASE_MS, b)).toEqual(['a', 'b']);
  links.set('b', 'up');
  expect(await seenAfter(500, a)).toEqual(['a', 'b']);
});

test('a disconnected node is lost well before the lease, but gets time to reconnect', async () => {
  const { links, join } = network();
  const [a] = [join('a'), join('b')];
  await vi.advanceTimersByTimeAsync(0);
  links.set('b', 'gone');
  expect(await seenAfter(2_000, a)).toEqual(['a', 'b']);
  expect(await seenAfter(500, a)).toEqual(['a']);
});

test('a holder that was never heard is dead at once if disconnected, and otherwise after the lease', async () => {
  const { links, join } = network();
  const a = join('a');
  links.set('killed', 'gone');
  expect(await a.isDead('killed')).toBe(true);
  expect(await a.isDead('frozen')).toBe(false);
  await vi.advanceTimersByTimeAsync(LEASE_MS - 500);
  expect(await a.isDead('frozen')).toBe(false);
  await vi.advanceTimersByTimeAsync(1_000);
  expect(await a.isDead('frozen')).toBe(true);
});

test('the release with most ready nodes runs the job, and keeps it in a tie', () => {
  const [old, first, second] = [announcement('a', 'old'), announcement('b', 'new'), announcement('c', 'new')];
  expect(preferredRelease([old, first], 'old')).toBe('old');
  expect(preferredRelease([old, first, second], 'old')).toBe('new');
  expect(preferredRelease([{ ...old, state: 'leaving' }, first], 'old')).toBe('new');
  expect(preferredRelease([old, first], undefined)).toBe(preferredRelease([first, old], undefined));
});
