import { checkChoice, checkOptionalFunction, checkOptions, describe, type Window } from '#core';

export interface WindowEntry<T> {
  readonly value: T;
  readonly timestamp: number;
}

export interface EvictorContext {
  readonly window: Window;
  readonly watermark: number;
}

/** Removes records from a window as it fires. Each callback gets them in order of arrival, and returns those to keep. */
export interface Evictor<T = unknown> {
  /** Runs before the window function, so that it affects this result. */
  evictBefore?(entries: WindowEntry<T>[], context: EvictorContext): readonly WindowEntry<T>[];
  /** Runs after it, so that it affects only later results. */
  evictAfter?(entries: WindowEntry<T>[], context: EvictorContext): readonly WindowEntry<T>[];
}

export interface EvictorOptions {
  /** Evicts after the window function has run, not before. */
  readonly after?: boolean | undefined;
}

export function evictor<T>(
  name: string,
  options: EvictorOptions,
  keep: (entries: WindowEntry<T>[]) => WindowEntry<T>[],
): Evictor<T> {
  checkOptions(name, options, ['after']);
  checkChoice(name, 'after', options.after, [true, false]);
  return options.after ? { evictAfter: keep } : { evictBefore: keep };
}

export function checkEvictor(evictor: unknown): void {
  const { evictBefore, evictAfter } = (evictor ?? {}) as Record<string, unknown>;
  if (evictBefore === undefined && evictAfter === undefined) {
    throw new TypeError(
      `evict: the argument is ${describe(evictor)}. Give an evictor, such as evictors.count(10) or { evictBefore }.`,
    );
  }
  checkOptionalFunction('evict', 'evictBefore', evictBefore);
  checkOptionalFunction('evict', 'evictAfter', evictAfter);
}
