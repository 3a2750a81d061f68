export const SENSORS = ['wheel', 'sluice', 'weir'] as const;

export interface Reading {
  readonly sensor: string;
  /** When it happened: its event time. */
  readonly time: number;
}

export interface Arrival extends Reading {
  /** When it reached the pipeline. */
  readonly arrivedAt: number;
  readonly addedByHand: boolean;
}

const TICK_MS = 100;
const BURST_MS = 3000;
const BUSY_BURSTS = 0.65;
const READINGS_PER_TICK = 0.14;
const STRAGGLERS = 0.25;

/** A number in [0, 1) that depends on the arguments alone. */
function noise(...seeds: number[]): number {
  let hash = 0x2545f491;
  for (const seed of seeds) {
    hash = Math.imul(hash ^ seed, 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    hash ^= hash >>> 13;
  }
  return (hash >>> 0) / 2 ** 32;
}

/**
 * The readings that arrive after `from` and up to `to`. They come in bursts, so that sessions form, and
 * a few straggle. The feed has no state: the clock is its whole position, and any stretch can be replayed.
 */
export function arrivalsBetween(from: number, to: number, disorderMs: number): Arrival[] {
  const arrivals: Arrival[] = [];
  for (let tick = Math.floor(from / TICK_MS) + 1; tick * TICK_MS <= to; tick++) {
    const arrivedAt = tick * TICK_MS;
    SENSORS.forEach((sensor, lane) => {
      const burst = Math.floor(arrivedAt / BURST_MS + lane / SENSORS.length);
      if (noise(lane, burst, 0) > BUSY_BURSTS || noise(lane, tick, 1) > READINGS_PER_TICK) return;
      const reach = noise(lane, tick, 2) < STRAGGLERS ? 1 : 0.1;
      const time = arrivedAt - Math.round(noise(lane, tick, 3) * reach * disorderMs);
      if (time >= 0) arrivals.push({ sensor, time, arrivedAt, addedByHand: false });
    });
  }
  return arrivals;
}
