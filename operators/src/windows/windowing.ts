// Assigners, triggers and evictors do nothing themselves. Each notes its part here, on the stream, and the
// window function at the end builds one operator from the notes.
import type { Observable, OperatorFunction } from 'rxjs';
import { StreamNode, traitsOf } from '#core';
import type { OutputTag, StreamElement, TimeKind, Window } from '#core';
import type { Evictor } from '../evictors/evictor.ts';
import type { Trigger } from '../triggers/trigger.ts';
import type { WindowStore } from './engine/window-store.ts';

declare const windowed: unique symbol;

/** What flows between an assigner and its window function. It is opaque, so that a wrong order does not compile. */
export interface WindowedElement<T, K = undefined> {
  readonly [windowed]: { readonly value: T; readonly key: K };
}

export type WindowedStream<T, K = undefined> = Observable<WindowedElement<T, K>>;

/** An operator that puts a stream's records into windows, such as `tumblingWindow('1h')`. */
export type WindowAssigner<T, K = undefined> = OperatorFunction<StreamElement<T, K>, WindowedElement<T, K>>;

/** An operator that adjusts a windowed stream, such as `allowedLateness('5m')`. */
export type WindowSetting<T, K = undefined> = OperatorFunction<WindowedElement<T, K>, WindowedElement<T, K>>;

export interface SlidingGrid {
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly offsetMs: number;
}

type GapOf = (value: unknown) => number;

/** An assigner brings its own store, so that a browser bundle holds only those that it uses. */
type StoreClass<Setting> = new (firing: never, setting: Setting) => WindowStore;

/** How records are put into windows. The engine has a fast path for each kind but the last. */
export type Assignment =
  | { readonly kind: 'tiles'; readonly windowOf: (timestamp: number) => Window }
  | { readonly kind: 'sliding'; readonly grid: SlidingGrid; readonly Store: StoreClass<SlidingGrid> }
  | { readonly kind: 'sessions'; readonly gapOf: GapOf; readonly Store: StoreClass<GapOf> }
  | {
      readonly kind: 'custom';
      readonly windowsOf: (value: unknown, timestamp: number) => Iterable<Window>;
      readonly merging: boolean;
    };

export interface Windowing {
  readonly assignment: Assignment;
  /** The windows in words. It is stored with their state, so it must stay the same for the same windows. */
  readonly description: string;
  readonly time: TimeKind;
  readonly emitEmptyMs?: number | undefined;
  /** Whether every firing is a complete result, as in a count window, and none is early. */
  readonly firingsAreFinal?: boolean;
  /** What applies when the user sets no trigger or evictor. */
  readonly defaults?: {
    readonly trigger: Trigger<unknown, unknown, unknown>;
    readonly evictor?: Evictor<unknown> | undefined;
  };
  readonly trigger?: Trigger<unknown, unknown, unknown>;
  readonly evictor?: Evictor<unknown>;
  readonly latenessMs?: number;
  readonly lateTag?: OutputTag<unknown>;
}

export function assigner<T, K>(
  kind: string,
  time: TimeKind | undefined,
  windows: Omit<Windowing, 'time'>,
): WindowAssigner<T, K> {
  return (source) => {
    const traits = traitsOf(source);
    if (traits.windowing)
      throw new TypeError(`${kind}: the stream has windows already. Put a window function between.`);
    if (time === 'event' && traits.time === 'processing') {
      throw new TypeError(
        `${kind}: time is 'event', but processingTime() makes no watermarks. Use eventTime or ingestionTime.`,
      );
    }
    return new StreamNode({ kind }, [source], { windowing: { ...windows, time: time ?? traits.time } });
  };
}

export function windowingOf(operator: string, source: Observable<unknown>): Windowing {
  const { windowing } = traitsOf(source);
  if (windowing) return windowing as Windowing;
  throw new TypeError(
    `${operator}: the stream has no windows. Put an assigner, such as tumblingWindow('1m'), before it.`,
  );
}

type Setting = 'trigger' | 'evictor' | 'latenessMs' | 'lateTag';

export function setting<T, K, F extends Setting>(
  kind: string,
  field: F,
  value: Windowing[F],
): WindowSetting<T, K> {
  return (source) => {
    const windowing = windowingOf(kind, source);
    if (windowing[field] !== undefined)
      throw new TypeError(`${kind}: it is given twice for one window. Keep one.`);
    return new StreamNode({ kind }, [source], { windowing: { ...windowing, [field]: value } });
  };
}
