import { Observable, share, ReplaySubject } from 'rxjs';
import type { StateAccess } from '../state/saved.ts';

/** What a view follows: the states to watch, and what to make of their changes. */
export interface View<V> {
  /** The states to watch from now on. It is asked again whenever operators open or go. */
  states(): StateAccess[];
  keyChanged?(key: unknown): void;
  headerChanged?(): void;
  /** The value now. The same object as last time means that nothing has changed. */
  read(): V | undefined;
}

/** Lets a runtime tell its views that operators have opened or gone. */
export type ViewListeners = Set<{ operatorsChanged(): void; flush(): void }>;

/** Emits a view's value at once, and then once after each burst of changes. Unobserved, it watches nothing. */
export function observe<V>(listeners: ViewListeners, makeView: () => View<V>): Observable<V> {
  return new Observable<V>((subscriber) => {
    const view = makeView();
    let states: StateAccess[] = [];
    let stops: (() => void)[] = [];
    let outdated = true;
    let pending = true;
    let last: V | undefined;

    function changed(): void {
      if (!pending) queueMicrotask(flush);
      pending = true;
    }

    function keyChanged(key: unknown): void {
      view.keyChanged?.(key);
      changed();
    }

    function headerChanged(): void {
      view.headerChanged?.();
      changed();
    }

    function flush(): void {
      if (!pending || subscriber.closed) return;
      pending = false;
      try {
        if (outdated) {
          for (const stop of stops) stop();
          states = view.states();
          stops = states.map((state) => state.watch({ keyChanged, headerChanged }));
          outdated = false;
        }
        const value = view.read();
        for (const state of states) state.rearm?.();
        if (value !== last && value !== undefined) subscriber.next((last = value));
      } catch (error) {
        subscriber.error(error);
      }
    }

    function operatorsChanged(): void {
      outdated = true;
      changed();
    }

    const listener = { operatorsChanged, flush };
    listeners.add(listener);
    flush();
    return () => {
      listeners.delete(listener);
      for (const stop of stops) stop();
    };
  }).pipe(share({ connector: () => new ReplaySubject<V>(1) }));
}
