import type { Observable } from 'rxjs';
import { WatermarkGate } from '#core';
import {
  COMBINED,
  firstWindow,
  NUMBERS_PER_ENTRY,
  ORIGIN,
  TIMESTAMP,
  WATERMARK,
  type Batch,
  type Grant,
  type Mark,
} from '../channels/batch.ts';
import { Pace } from '../channels/pace.ts';
import type { Time } from '../time.ts';
import { NOTHING, type Entry, type Fed, type Input, type InputOwner } from './input.ts';

/** The receiver's end of a channel. */
export interface ReceivingEnd {
  readonly batches$: Observable<{ readonly batch: Batch; readonly cost: number }>;
  grant(grant: Grant): void;
}

/** The channels of one exchange, which share a watermark. */
interface Group {
  readonly index: number;
  readonly senders: number;
  unended: number;
  target?: { readonly entry: Entry; readonly gate: WatermarkGate };
}

interface Channel {
  readonly end: ReceivingEnd;
  readonly group: Group;
  readonly sender: number;
  window: number;
  /** Its barrier has come, so its batches wait for the other channels' barriers. */
  blocked: boolean;
}

interface Arrival {
  readonly channel: Channel;
  readonly batch: Batch;
  readonly cost: number;
  readonly arrivedAt: number;
  /** How many of its entries have been fed. */
  fed: number;
}

/** Feeds batches in the order of their arrival, aligns barriers, and returns credit for what it has fed. */
export class ChannelInput implements Input {
  records = 0;
  readonly #owner: InputOwner;
  readonly #time: Time;
  readonly #channels: Channel[];
  readonly #pace: Pace;
  /** Credit bounds both queues. */
  #arrivals: Arrival[] = [];
  #afterBarrier: Arrival[] = [];
  #blocked = 0;
  #unended: number;

  /** `exchanges` has, for each of the stage's inputs, the channel from each sender. */
  constructor(
    exchanges: readonly (readonly ReceivingEnd[])[],
    owner: InputOwner,
    time: Time,
    maxCredit: number,
  ) {
    this.#owner = owner;
    this.#time = time;
    this.#channels = exchanges.flatMap((ends, index) => {
      const group = { index, senders: ends.length, unended: ends.length };
      return ends.map((end, sender) => ({
        end,
        group,
        sender,
        window: firstWindow(maxCredit),
        blocked: false,
      }));
    });
    this.#unended = this.#channels.length;
    this.#pace = new Pace(this.#channels.length, maxCredit);
    for (const channel of this.#channels) {
      channel.end.batches$.subscribe(({ batch, cost }) => {
        this.#arrivals.push({ channel, batch, cost, arrivedAt: time.stopwatch(), fed: 0 });
        owner.wake();
      });
    }
  }

  /** A batch with no records counts as one. Taking several in a step lets their watermarks collapse. */
  feed(chain: Fed, limit: number): number {
    let fed = 0;
    do {
      while (this.#arrivals[0]?.channel.blocked) this.#afterBarrier.push(this.#arrivals.shift()!);
      const arrival = this.#arrivals[0];
      if (!arrival) return fed || NOTHING;
      fed += this.#feedBatch(chain, arrival, limit - fed) || 1;
    } while (fed < limit && !chain.isHolding());
    return fed;
  }

  /** How far event time has got on its first exchange. */
  eventTime(): { watermark: number; idle: boolean } {
    const { unended, target } = this.#channels[0]!.group;
    if (unended === 0) return { watermark: Infinity, idle: false };
    return { watermark: target?.gate.watermark ?? -Infinity, idle: target?.gate.idle ?? false };
  }

  /** A barrier is no input: checkpoints must not keep a silent stream from counting as silent. */
  isCaughtUp(): boolean {
    return [...this.#arrivals, ...this.#afterBarrier].every(({ batch }) => batch.values.length === 0);
  }

  release(): void {
    for (const channel of this.#channels) channel.blocked = false;
    this.#blocked = 0;
    this.#arrivals = this.#afterBarrier.concat(this.#arrivals);
    this.#afterBarrier = [];
  }

  #feedBatch(chain: Fed, arrival: Arrival, limit: number): number {
    const { channel, batch, fed } = arrival;
    const { entry, gate } = (channel.group.target ??= connect(chain, channel.group));
    this.#feedEntries(chain, arrival, Math.min(batch.values.length, fed + limit));
    if (arrival.fed === batch.values.length) {
      this.#arrivals.shift();
      gate.advance(channel.sender, batch.watermark);
      this.#returnCredit(arrival);
      if (batch.mark) this.#takeMark(batch.mark, channel, entry, gate);
    }
    return arrival.fed - fed;
  }

  #feedEntries(chain: Fed, arrival: Arrival, until: number): void {
    const { values, keys, numbers } = arrival.batch;
    const { sender, group } = arrival.channel;
    const { entry, gate } = group.target!;
    const { cursor } = chain;
    let watermark = gate.watermarks[sender]!;
    let index = arrival.fed;
    let records = 0;
    while (index < until) {
      const at = index * NUMBERS_PER_ENTRY;
      if (numbers[at + WATERMARK]! > watermark) {
        cursor.origin = NaN;
        gate.advance(sender, (watermark = numbers[at + WATERMARK]!));
      }
      cursor.origin = numbers[at + ORIGIN]!;
      const combined = numbers[at + COMBINED]!;
      if (combined === 0) entry.record(values[index], numbers[at + TIMESTAMP]!, keys[index]);
      else entry.partial!(values[index], numbers[at + TIMESTAMP]!, keys[index], combined);
      records += combined || 1;
      index++;
      if (chain.isHolding()) break;
    }
    cursor.origin = NaN;
    arrival.fed = index;
    this.records += records;
  }

  #returnCredit({ channel, cost, arrivedAt }: Arrival): void {
    const window = this.#pace.nextWindow(channel.window, cost, arrivedAt, this.#time.stopwatch());
    const credit = cost + window - channel.window;
    channel.window = window;
    channel.end.grant({ credit, window });
  }

  #takeMark(mark: Mark, channel: Channel, entry: Entry, gate: WatermarkGate): void {
    switch (mark.kind) {
      case 'side':
        return entry.signal(mark);
      case 'idleness':
        return gate.setIdle(channel.sender, mark.idle);
      case 'end':
        if (--channel.group.unended === 0) entry.complete();
        else gate.finish(channel.sender);
        if (--this.#unended === 0) this.#owner.ended();
        return;
      case 'barrier':
        channel.blocked = true;
        if (++this.#blocked === 1) this.#owner.barrierSeen(mark.barrier);
        if (this.#blocked === this.#channels.length) this.#owner.aligned();
    }
  }
}

function connect(chain: Fed, group: Group): NonNullable<Group['target']> {
  const entry = chain.entry(group.index);
  return { entry, gate: new WatermarkGate(group.senders, entry) };
}
