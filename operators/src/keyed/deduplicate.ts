import { checkDuration, checkFunction, checkOptions, describe, KeyedOperator, keyId, timeline } from '#core';
import type {
  Duration,
  Entry,
  KeyedHost,
  KeyedLogic,
  KeyId,
  SavedKey,
  StreamOperator,
  Timeline,
} from '#core';
import { operator } from '../operator.ts';

interface Seen {
  /** For each id, the times of the records that were let through. The lists are replaced, never changed. */
  readonly times: Map<KeyId, readonly number[]>;
  /** The same, by time. */
  readonly ids: Timeline<KeyId[]>;
}

class Deduplicate implements KeyedLogic<Seen> {
  readonly followsClock: boolean;
  readonly firesClockAtEnd = false;
  readonly #host: KeyedHost<Seen>;
  readonly #idOf: (value: never) => unknown;
  readonly #withinMs: number;

  constructor(
    host: KeyedHost<Seen>,
    idOf: (value: never) => unknown,
    withinMs: number,
    followsClock: boolean,
  ) {
    this.#host = host;
    this.#idOf = idOf;
    this.#withinMs = withinMs;
    this.followsClock = followsClock;
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const id = keyId(this.#idOf(value as never));
    if (id === undefined)
      throw new TypeError(`the record ${describe(value)} has no id. Filter such records out first.`);
    const entry = this.#host.keys.get(key) ?? this.#host.keys.add(key, { times: new Map(), ids: [] });
    const { times, ids } = entry.state;
    const earlier = times.get(id) ?? [];
    if (earlier.some((time) => Math.abs(timestamp - time) < this.#withinMs)) return;
    times.set(id, [...earlier, timestamp]);
    const simultaneous = timeline.get(ids, timestamp);
    if (simultaneous) simultaneous.push(id);
    else timeline.set(ids, timestamp, [id]);
    this.#forgetAfter(entry, timestamp);
    this.#host.outbox.record(value, timestamp, key);
  }

  onEventTime(entry: Entry<Seen>, time: number): void {
    const { times, ids } = entry.state;
    for (const [seenAt, expired] of timeline.entries(ids, -Infinity, time - this.#withinMs)) {
      timeline.remove(ids, seenAt);
      for (const id of expired) {
        const left = times.get(id)!.filter((other) => other !== seenAt);
        if (left.length > 0) times.set(id, left);
        else times.delete(id);
      }
    }
    const next = timeline.first(ids);
    if (next === undefined) this.#host.forget(entry);
    else this.#forgetAfter(entry, next);
  }

  onProcessingTime(entry: Entry<Seen>, time: number): void {
    this.onEventTime(entry, time);
  }

  copy({ times, ids }: Seen): Seen {
    return { times: new Map(times), ids: timeline.copy(ids, (list) => list.slice()) };
  }

  restore(saved: SavedKey): void {
    this.#host.keys.load(saved);
  }

  read({ state }: Entry<Seen>): unknown {
    return { ids: state.times.size };
  }

  #forgetAfter(entry: Entry<Seen>, seenAt: number): void {
    if (this.followsClock) this.#host.wakeAtProcessingTime(entry, seenAt + this.#withinMs);
    else this.#host.wakeAtEventTime(entry, seenAt + this.#withinMs);
  }
}

/**
 * Drops a record if one with the same key and id was let through less than `within` before or after it.
 * An id is forgotten once the stream's time is `within` past it. Ids are compared by value, like keys.
 */
export function deduplicate<T, K>(
  idOf: (value: T) => unknown,
  options: { readonly within: Duration },
): StreamOperator<T, K> {
  checkFunction('deduplicate', 'the first argument', idOf);
  checkOptions('deduplicate', options, ['within']);
  const withinMs = checkDuration('deduplicate', 'within', options.within, 1);
  return operator(({ time }) => ({
    kind: 'deduplicate',
    state: { role: 'keyed', layout: `ids in ${time} time` },
    open: (output, context) =>
      new KeyedOperator<Seen>(
        output,
        context,
        (host) => new Deduplicate(host, idOf, withinMs, time === 'processing'),
      ),
  }));
}
