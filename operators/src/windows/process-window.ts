import type { OperatorFunction } from 'rxjs';
import { checkFunction, checkOptions, checkTag, copyData, sideRecord } from '#core';
import type { KeyedHost, OutputTag, StreamElement, Timing, Window, WindowResult } from '#core';
import { firstState, type FirstState } from '../first-state.ts';
import { checkOutputs, type Outputs } from '../outputs.ts';
import { listContents } from './contents.ts';
import type { WindowMemory } from './engine/plan.ts';
import { windowFunction } from './engine/window-function.ts';
import type { WindowedElement } from './windowing.ts';

export interface WindowContext<K, S = undefined> {
  readonly key: K;
  readonly window: Window;
  readonly timing: Timing;
  /** The sessions that were emitted before and have since merged into this one. */
  readonly replaces: readonly Window[] | undefined;
  /** The timestamp that the outputs get: `window.end - 1`. */
  readonly timestamp: number;
  readonly watermark: number;
  readonly now: number;
  /** Lasts from one firing of this window to the next. A merged session starts afresh. */
  state: S;
  clearState(this: void): void;
  /** Sends `value` to a side output. */
  output<V>(this: void, tag: OutputTag<V>, value: V): void;
}

function contextOf<S>(
  host: KeyedHost<unknown>,
  { key, window, timing, replaces }: WindowResult<unknown, unknown>,
  memory: WindowMemory,
  makeState: (() => S) | undefined,
): WindowContext<unknown, S> {
  const timestamp = window.end - 1;
  return {
    key,
    window,
    timing,
    replaces,
    timestamp,
    watermark: host.eventTime,
    get now() {
      return host.clock.now();
    },
    get state() {
      return (memory.state === undefined ? (memory.state = makeState?.()) : memory.state) as S;
    },
    set state(state) {
      if (!makeState)
        throw new TypeError('the window has no state to set. Pass { state: () => … } to processWindow.');
      memory.state = state;
    },
    clearState: () => void (memory.state = undefined),
    output(tag, value) {
      checkTag('context.output', tag);
      host.outbox.signal(sideRecord(tag, copyData(value), timestamp, key));
    },
  };
}

/**
 * Keeps each window's records, and hands them over, in order of arrival, when it fires.
 * Prefer `aggregate` where it will do: it keeps none.
 *
 * @example
 * processWindow((clicks, { key, window }) => [{ key, start: window.start, path: clicks.map((click) => click.page) }]);
 */
export function processWindow<T, K, O = never, S = undefined>(
  process: (values: T[], context: WindowContext<K, S>) => Outputs<O>,
  options: { readonly state?: FirstState<S> } = {},
): OperatorFunction<WindowedElement<T, K>, StreamElement<O, K>> {
  checkFunction('processWindow', 'the first argument', process);
  checkOptions('processWindow', options, ['state']);
  const state = options.state === undefined ? undefined : () => firstState(options) as S;
  return windowFunction('processWindow', {
    contents: listContents('records', (value) => value),
    hasMemory: state !== undefined,
    emit(host, result, memory) {
      const context = contextOf(host, result, memory, state) as WindowContext<K, S>;
      for (const output of checkOutputs('the function', process(result.value as T[], context))) {
        host.outbox.record(state ? copyData(output) : output, context.timestamp, result.key);
      }
    },
  });
}
