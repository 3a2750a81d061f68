import { asyncScheduler, type Observable, type SchedulerLike } from 'rxjs';
import { checkChoice, checkOptionalFunction, checkOptions } from '../checks.ts';
import { copyData } from '../data/copy.ts';
import { describe, SnapshotError } from '../errors.ts';
import { warnOnConsole } from '../graph/host.ts';
import type { StateAccess } from '../state/saved.ts';
import type { WindowResult } from '../window.ts';
import type { Explanation } from './explain.ts';
import { LiveResults } from './live-results.ts';
import { observe, type ViewListeners } from './observe.ts';
import { Run, type RunSettings } from './run.ts';
import { isSnapshot, makeSnapshot, type SavedOperator, type Snapshot } from './snapshot.ts';

export interface RuntimeOptions {
  /** The only clock: processing time and all timers come from it. The default is the real one. */
  readonly scheduler?: SchedulerLike | undefined;
  /** The state that each subscription starts from. */
  readonly restore?: Snapshot | undefined;
  /** The ids of operators whose saved state is to be discarded. */
  readonly dropState?: readonly string[] | undefined;
  /** With `'suspend'`, completion fires nothing, so that a snapshot can carry the open windows on. */
  readonly onComplete?: 'fire' | 'suspend' | undefined;
  /** Gets warnings, such as the one for the first dropped late record, in place of the console. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

/** The clock and the home of state for a pipeline; see `withRuntime`. */
export interface Runtime {
  /**
   * All keyed state, windows, timers and watermarks. It costs in proportion to what changed since the last one.
   * Take it while the pipeline runs or after it has completed: unsubscribing frees the state.
   */
  snapshot<M = undefined>(options?: { readonly meta?: M }): Snapshot<M>;
  /** A snapshot at once, and another after each burst of changes. It costs nothing unobserved. */
  readonly state$: Observable<Snapshot<undefined>>;
  /** A copy of one key's state in `processKeyed`, or the current results of its windows. */
  stateOf<S = unknown>(id: string, key?: unknown): S | undefined;
  /**
   * The current result of every live window of an operator: at once, and after each burst of changes.
   * Rows come key by key and then by start. A row that has not changed is the same object as before.
   */
  results<V = unknown, K = unknown>(id: string): Observable<readonly WindowResult<V, K>[]>;
  /** Where each operator stands and what it waits for. It visits every key. */
  explain(): Explanation[];
}

export class EmbeddedRuntime implements Runtime {
  readonly state$: Observable<Snapshot<undefined>>;
  readonly #settings: RunSettings;
  readonly #restore: readonly SavedOperator[];
  readonly #views: ViewListeners = new Set();
  readonly #resultsById = new Map<string, Observable<unknown>>();
  #run: Run | undefined = undefined;
  #phase: 'unused' | 'running' | 'completed' | 'freed' = 'unused';

  constructor(restore: readonly SavedOperator[], settings: Omit<RunSettings, 'onAttach'>) {
    this.#restore = restore;
    this.#settings = { ...settings, onAttach: () => this.#operatorsChanged() };
    this.state$ = observe(this.#views, () => ({
      states: () => this.#run?.states() ?? [],
      read: () => (this.#phase === 'freed' || this.#run?.busyOperator() ? undefined : this.snapshot()),
    }));
  }

  snapshot<M>(options: { readonly meta?: M } = {}): Snapshot<M> {
    checkOptions('snapshot', options, ['meta']);
    if (this.#phase === 'freed') {
      throw new SnapshotError(
        'The pipeline was unsubscribed or failed, which freed its state. Take the snapshot first.',
      );
    }
    return makeSnapshot(this.#run?.save() ?? [...this.#restore], copyData(options.meta as M));
  }

  stateOf<S>(id: string, key?: unknown): S | undefined {
    return this.#accessTo('stateOf', id)?.read?.(key) as S | undefined;
  }

  results<V, K>(id: string): Observable<readonly WindowResult<V, K>[]> {
    if (!this.#resultsById.has(id)) this.#resultsById.set(id, this.#observeResults(id));
    return this.#resultsById.get(id) as Observable<readonly WindowResult<V, K>[]>;
  }

  explain(): Explanation[] {
    return this.#run?.explain() ?? [];
  }

  begin(pipeline: Observable<unknown>): Run {
    if (this.#phase === 'running') {
      throw new Error(
        'withRuntime: this runtime already serves a subscription. Put share() after withRuntime, ' +
          'or create a runtime for each subscription.',
      );
    }
    this.#run = new Run(pipeline, this.#restore, this.#settings);
    this.#phase = 'running';
    this.#operatorsChanged();
    return this.#run;
  }

  /** After completion the state stays, for a last snapshot. Any other end frees it. */
  end(run: Run, completed: boolean): void {
    if (this.#run !== run || this.#phase !== 'running') return;
    this.#phase = completed ? 'completed' : 'freed';
    if (!completed) this.#run = undefined;
    this.#operatorsChanged();
    if (completed) for (const view of this.#views) view.flush();
  }

  #operatorsChanged(): void {
    for (const view of this.#views) view.operatorsChanged();
  }

  #observeResults(id: string): Observable<unknown> {
    return observe(this.#views, () => {
      const live = new LiveResults();
      let state: StateAccess | undefined;
      return {
        states: () => {
          state = this.#accessTo('results', id);
          if (state && !state.results) {
            throw new TypeError(
              `results: ${describe(id)} is not aggregate, reduceWindow or foldWindow. Use stateOf.`,
            );
          }
          live.markAllStale(state);
          return state ? [state] : [];
        },
        keyChanged: (key) => live.markStale(key),
        read: () => {
          live.update(state);
          return live.rows;
        },
      };
    });
  }

  #accessTo(method: string, id: string): StateAccess | undefined {
    const known = this.#run?.statefulIds();
    if (known && !known.includes(id)) {
      throw new RangeError(
        `${method}: no operator is called ${describe(id)}. There are: ${known.join(', ') || 'none'}.`,
      );
    }
    return this.#run?.instances.get(id)?.processor.state;
  }
}

/**
 * Makes a runtime, to give a pipeline a clock of your own, or to see, save and restore its state.
 *
 * @example
 * const runtime = createRuntime({ restore: decodeSnapshot(bytes) });
 * events.pipe(...operators, withRuntime(runtime)).subscribe(show);
 */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  checkOptions('createRuntime', options, ['scheduler', 'restore', 'dropState', 'onComplete', 'onWarning']);
  const { scheduler = asyncScheduler, restore, dropState = [], onComplete = 'fire', onWarning } = options;
  checkChoice('createRuntime', 'onComplete', onComplete, ['fire', 'suspend']);
  checkOptionalFunction('createRuntime', 'onWarning', onWarning);
  const refuse = (name: string, value: unknown, fix: string): TypeError =>
    new TypeError(`createRuntime: ${name} is ${describe(value)}. ${fix}`);
  if (typeof scheduler?.schedule !== 'function' || typeof scheduler.now !== 'function') {
    throw refuse('scheduler', scheduler, 'Give an RxJS scheduler.');
  }
  if (!Array.isArray(dropState)) throw refuse('dropState', dropState, 'Give an array of operator ids.');
  if (restore !== undefined && !isSnapshot(restore)) {
    const fix = 'Give a snapshot from runtime.snapshot() or decodeSnapshot(bytes).';
    throw refuse('restore', restore, `${fix} JSON cannot hold one: store it with encodeSnapshot.`);
  }
  const warn = onWarning ?? warnOnConsole;
  return new EmbeddedRuntime(restore?.operators ?? [], { scheduler, dropState, onComplete, warn });
}
