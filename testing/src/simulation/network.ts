import type { Transport } from '#core';
import type { Process, World } from './world.ts';

const REPEAT_CHANCE = 0.03;
const STALL_CHANCE = 0.02;

/** Delays every message, repeats some, and loses a few. Between two parties it keeps their order. */
export class Network {
  readonly #world: World;
  readonly #unruly: boolean;
  readonly #receivers = new Map<string, (message: Uint8Array) => void>();

  constructor(world: World, unruly: boolean) {
    this.#world = world;
    this.#unruly = unruly;
  }

  transportOf(process: Process): Transport {
    const { scheduler, dice } = this.#world;
    const lastArrivals = new Map<string, number>();
    const post = (address: string, message: Uint8Array): void => {
      const delayMs = dice.fraction() * (this.#unruly && dice.chance(STALL_CHANCE) ? 30 : 0.5);
      const deliver = (): void => this.#receivers.get(address)?.(message);
      lastArrivals.set(address, scheduler.book(delayMs, deliver, lastArrivals.get(address)));
    };
    return {
      listen: async (address, receive) => {
        this.#receivers.set(address, (message) => process.dead || receive(message));
        return { close: () => void this.#receivers.delete(address) };
      },
      send: (address, message) => {
        if (process.dead || this.#world.strikes('messages', 'a message is lost')) return;
        post(address, message);
        if (this.#unruly && dice.chance(REPEAT_CHANCE)) post(address, message);
      },
      async close() {},
    };
  }
}
