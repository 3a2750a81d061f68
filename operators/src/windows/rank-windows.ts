import {
  checkCount,
  checkFunction,
  describe,
  KeyedOperator,
  keyId,
  keyText,
  StreamNode,
  timeline,
  traitsOf,
} from '#core';
import type { Entry, KeyedHost, KeyedLogic, KeyId, SavedKey, StreamOperator, StreamTraits } from '#core';
import type { Timeline, Window, WindowResult } from '#core';
import { unkey } from '../records/unkey.ts';

type Result = WindowResult<unknown, unknown>;

interface Scored {
  readonly score: number;
  readonly result: Result;
}

interface Ranking {
  readonly window: Window;
  /** Every key's latest result: a revision can push a key out of the best, and another must then move up. */
  readonly latest: Map<KeyId, Scored>;
  pending: boolean;
  emitted: boolean;
}

/** The rankings of the windows that end at one time, by that time less 1. */
type Rankings = Timeline<Ranking[]>;

/** Processing time has no watermark to say that all keys have reported, so the clock allows them this long. */
const GATHER_MS = 100;
const KEEP_MS = 10_000;

interface Settings extends NonNullable<StreamTraits['results']> {
  readonly count: number;
  readonly by: (result: never) => number;
}

class RankLogic implements KeyedLogic<Rankings> {
  readonly followsClock = false;
  readonly firesClockAtEnd = true;
  readonly #host: KeyedHost<Rankings>;
  readonly #settings: Settings;
  /** How long after a window's last instant its ranking is emitted, and forgotten. */
  readonly #waitMs: number;
  readonly #keepMs: number;
  /** The best of a ranking, kept so that a revision need not sort every key again. */
  readonly #leaders = new WeakMap<Ranking, Scored[]>();

  constructor(host: KeyedHost<Rankings>, settings: Settings) {
    this.#host = host;
    this.#settings = settings;
    [this.#waitMs, this.#keepMs] =
      settings.time === 'event' ? [0, settings.latenessMs] : [GATHER_MS, KEEP_MS];
  }

  onRecord(value: unknown): void {
    const result = value as Result;
    if (typeof result?.window?.end !== 'number') {
      throw new TypeError(
        `it got ${describe(value)}, which is no window result. Put it right after aggregate.`,
      );
    }
    const score = this.#settings.by(result as never);
    if (typeof score !== 'number' || Number.isNaN(score)) {
      throw new TypeError(`the score of ${describe(result)} is ${describe(score)}. Return a number.`);
    }
    const entry = this.#host.keys.get(undefined) ?? this.#host.keys.add(undefined, []);
    for (const window of result.replaces ?? []) {
      const old = find(entry.state, window);
      if (old?.latest.delete(keyId(result.key))) this.#leaders.delete(old);
    }
    const ranking = find(entry.state, result.window) ?? open(entry.state, result.window);
    this.#revise(ranking, { score, result });
    ranking.pending = true;
    if (result.timing === 'late') this.#emit(ranking);
    this.#wakeAt(entry, result.window.end - 1 + this.#waitMs);
  }

  onEventTime(entry: Entry<Rankings>, time: number): void {
    const line = entry.state;
    for (const ranking of timeline.get(line, time - this.#waitMs) ?? [])
      if (ranking.pending) this.#emit(ranking);
    for (const [last] of timeline.entries(line, -Infinity, time - this.#keepMs)) timeline.remove(line, last);
    const oldest = timeline.first(line);
    if (oldest === undefined) return this.#host.forget(entry);
    this.#wakeAt(entry, oldest + this.#keepMs);
    const next = timeline.atOrAfter(line, time - this.#waitMs + 1);
    if (next !== undefined) this.#wakeAt(entry, next + this.#waitMs);
  }

  onProcessingTime(entry: Entry<Rankings>, time: number): void {
    this.onEventTime(entry, time);
  }

  copy(line: Rankings): Rankings {
    return timeline.copy(line, (rankings) =>
      rankings.map((each) => ({ ...each, latest: new Map(each.latest) })),
    );
  }

  restore(saved: SavedKey): void {
    this.#host.keys.load(saved);
  }

  read(entry: Entry<Rankings>): unknown {
    return this.results(entry);
  }

  results({ state }: Entry<Rankings>): Result[] {
    const rankings = timeline.entries(state).flatMap(([, list]) => list);
    return rankings
      .sort((a, b) => a.window.start - b.window.start)
      .map((ranking) => ({
        key: undefined,
        window: ranking.window,
        value: this.#best(ranking),
        timing: ranking.emitted ? 'onTime' : 'early',
      }));
  }

  #revise(ranking: Ranking, scored: Scored): void {
    const id = keyId(scored.result.key);
    const old = ranking.latest.get(id);
    ranking.latest.set(id, scored);
    const leaders = this.#leaders.get(ranking);
    if (!leaders) return;
    // Where a leader falls back, any other key may be the one that moves up.
    if (old && scored.score < old.score && leaders.includes(old)) this.#leaders.delete(ranking);
    else this.#lead(ranking, [...leaders.filter((each) => each !== old), scored]);
  }

  #lead(ranking: Ranking, candidates: Scored[]): Scored[] {
    candidates.sort((a, b) => b.score - a.score || compareKeys(a.result.key, b.result.key));
    const leaders = candidates.slice(0, this.#settings.count);
    this.#leaders.set(ranking, leaders);
    return leaders;
  }

  #best(ranking: Ranking): Result[] {
    const leaders = this.#leaders.get(ranking) ?? this.#lead(ranking, [...ranking.latest.values()]);
    return leaders.map(({ result }) => result);
  }

  #emit(ranking: Ranking): void {
    const { window } = ranking;
    const timing = ranking.emitted ? 'late' : 'onTime';
    ranking.pending = false;
    ranking.emitted = true;
    if (ranking.latest.size === 0) return;
    this.#host.outbox.record(
      { key: undefined, window, value: this.#best(ranking), timing },
      window.end - 1,
      undefined,
    );
  }

  #wakeAt(entry: Entry<Rankings>, time: number): void {
    if (this.#settings.time === 'event') this.#host.wakeAtEventTime(entry, time);
    else this.#host.wakeAtProcessingTime(entry, time);
  }
}

/** Numbers first, by size, and then all other keys by their text. */
function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'number') return typeof b === 'number' ? a - b : -1;
  if (typeof b === 'number') return 1;
  const text = (key: unknown): string => (typeof key === 'string' ? key : keyText(key ?? null));
  return text(a) < text(b) ? -1 : 1;
}

function find(line: Rankings, { start, end }: Window): Ranking | undefined {
  return timeline.get(line, end - 1)?.find(({ window }) => window.start === start);
}

function open(line: Rankings, window: Window): Ranking {
  const ranking: Ranking = { window, latest: new Map(), pending: false, emitted: false };
  timeline.set(line, window.end - 1, [...(timeline.get(line, window.end - 1) ?? []), ranking]);
  return ranking;
}

/**
 * Follows `aggregate`, and gives one result for each window when it ends. Its `value` lists the `count` results
 * with the highest scores across all keys, best first; equal scores go by key. A late revision ranks the window again.
 *
 * @example
 * bids.pipe(keyBy(auctionOf), tumblingWindow('1m'), aggregate({ bids: agg.count() }), rankWindows(3, (r) => r.value.bids));
 */
export function rankWindows<V, K>(
  count: number,
  by: (result: WindowResult<V, K>) => number,
): StreamOperator<WindowResult<V, K>, unknown, WindowResult<WindowResult<V, K>[]>, undefined> {
  checkCount('rankWindows', 'the count', count);
  checkFunction('rankWindows', 'the second argument', by);
  return (source) => {
    const { time, results = { time, latenessMs: 0 } } = traitsOf(source);
    const settings = { ...results, count, by };
    return new StreamNode(
      {
        kind: 'rankWindows',
        state: { role: 'keyed', layout: `rankings in ${settings.time} time` },
        open: (output, context) =>
          new KeyedOperator<Rankings>(output, context, (host) => new RankLogic(host, settings)),
      },
      [source.pipe(unkey())],
    );
  };
}
