import { describe, describeTime, sideRecord, timeline } from '#core';
import type { Entry, KeyedHost, KeyedLogic, OutputTag, SavedKey, Timeline } from '#core';
import type { Side, Sided } from './sides.ts';

interface Waiting {
  readonly value: unknown;
  matched: boolean;
  /** Whether the watermark had reached its expiry when it arrived. */
  readonly isOverdue: boolean;
}

/** Each side's records, by timestamp. */
export type Buffers = Record<Side, Timeline<Waiting[]>>;

export interface IntervalSettings {
  readonly lowerMs: number;
  readonly upperMs: number;
  readonly outer: Record<Side, boolean>;
  readonly lateTag: OutputTag<unknown> | undefined;
}

const SIDES = ['left', 'right'] as const;

const pair = (side: Side, own: unknown, other: unknown): unknown =>
  side === 'left' ? { left: own, right: other } : { left: other, right: own };

/** A record costs one search of the other side's buffer, and then one step for each partner. */
export class IntervalLogic implements KeyedLogic<Buffers> {
  readonly followsClock = false;
  readonly firesClockAtEnd = false;
  readonly #host: KeyedHost<Buffers>;
  readonly #settings: IntervalSettings;
  /** How long after its timestamp a record of each side can still get a partner that is not late. */
  readonly #keepMs: Record<Side, number>;
  #warned = false;

  constructor(host: KeyedHost<Buffers>, settings: IntervalSettings) {
    this.#host = host;
    this.#settings = settings;
    this.#keepMs = { left: Math.max(settings.upperMs, 0), right: Math.max(-settings.lowerMs, 0) };
  }

  onRecord(sided: unknown, timestamp: number, key: unknown): void {
    const host = this.#host;
    const { side, value } = sided as Sided;
    // Flink's interval join, unlike its windows, still takes a record that is exactly at the watermark.
    if (timestamp < host.eventTime) return this.#turnAway(pair(side, value, undefined), timestamp, key);

    const entry = host.keys.get(key) ?? host.keys.add(key, { left: [], right: [] });
    const { lowerMs, upperMs } = this.#settings;
    const [others, from, to] =
      side === 'left' ? [entry.state.right, lowerMs, upperMs] : [entry.state.left, -upperMs, -lowerMs];
    const matched = timeline.fold(
      others,
      timestamp + from,
      timestamp + to,
      false as boolean,
      (_any, partners, time) => {
        for (const partner of partners) {
          partner.matched = true;
          host.outbox.record(pair(side, value, partner.value), Math.max(timestamp, time), key);
        }
        return true;
      },
    );

    const expiry = timestamp + this.#keepMs[side];
    const waiting = { value, matched, isOverdue: expiry <= host.eventTime };
    const simultaneous = timeline.get(entry.state[side], timestamp);
    if (simultaneous) simultaneous.push(waiting);
    else timeline.set(entry.state[side], timestamp, [waiting]);
    host.wakeAtEventTime(entry, expiry);
  }

  onEventTime(entry: Entry<Buffers>, time: number): void {
    let next = Infinity;
    for (const side of SIDES) {
      const buffer = entry.state[side];
      for (const [timestamp, expired] of timeline.entries(buffer, -Infinity, time - this.#keepMs[side])) {
        timeline.remove(buffer, timestamp);
        if (!this.#settings.outer[side]) continue;
        for (const { value, matched, isOverdue } of expired) {
          if (!matched)
            this.#host.outbox.record(pair(side, value, undefined), isOverdue ? time + 1 : time, entry.key);
        }
      }
      next = Math.min(next, (timeline.first(buffer) ?? Infinity) + this.#keepMs[side]);
    }
    if (next === Infinity) this.#host.forget(entry);
    else this.#host.wakeAtEventTime(entry, next);
  }

  onProcessingTime(): void {}

  copy({ left, right }: Buffers): Buffers {
    const copy = (list: Waiting[]): Waiting[] => list.map((waiting) => ({ ...waiting }));
    return { left: timeline.copy(left, copy), right: timeline.copy(right, copy) };
  }

  /** `migrate` gets each waiting record as `{ left, right }`, and returns it in the same form. */
  restore(saved: SavedKey): void {
    const convert = this.#host.context.restored?.convert;
    if (!convert) return this.#host.keys.load(saved);
    const converted = (side: Side): Buffers[Side] =>
      timeline.copy((saved.state as Buffers)[side], (list) =>
        list.map((waiting) => ({
          ...waiting,
          value: (convert(pair(side, waiting.value, undefined), saved.key) as Record<Side, unknown>)[side],
        })),
      );
    this.#host.keys.load({ ...saved, state: { left: converted('left'), right: converted('right') } });
  }

  read({ state }: Entry<Buffers>): unknown {
    const valuesOf = (side: Side): unknown[] =>
      timeline.entries(state[side]).flatMap(([, list]) => list.map(({ value }) => value));
    return { left: valuesOf('left'), right: valuesOf('right') };
  }

  #turnAway(value: unknown, timestamp: number, key: unknown): void {
    const { context, outbox, eventTime } = this.#host;
    context.counters.lateRecords++;
    if (this.#settings.lateTag)
      return outbox.signal(sideRecord(this.#settings.lateTag, value, timestamp, key));
    if (this.#warned) return;
    this.#warned = true;
    context.warn(
      `${context.id} dropped a late record of key ${describe(key)}: its time is ${describeTime(timestamp)}, and the ` +
        `watermark was at ${describeTime(eventTime)}. Raise maxOutOfOrderness, or keep such records with the option late. ` +
        'Further ones are only counted.',
    );
  }
}
