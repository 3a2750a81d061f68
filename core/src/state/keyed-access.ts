import type { TimeKind } from '../elements.ts';
import type { OperatorStatus } from '../graph/operator.ts';
import { Cuts } from './cuts.ts';
import type { KeyedLogic } from './keyed-logic.ts';
import type { KeyedState } from './keyed-state.ts';
import type { StateAccess, StateHeader } from './saved.ts';

/** A keyed operator's state, as its host sees it. */
export function accessTo<S>(
  keys: KeyedState<S>,
  logic: KeyedLogic<S>,
  header: () => StateHeader,
): StateAccess {
  const cuts = new Cuts(keys, (state) => logic.copy(state));
  return {
    cut: (full = false) => ({ header: header(), ...cuts.cut(full) }),
    lend: (full, write) => ({ header: header(), ...cuts.lend(full, write) }),
    read(key) {
      const entry = keys.peek(key);
      return entry && logic.read(entry);
    },
    results:
      logic.results &&
      ((key) => {
        const entry = keys.peek(key);
        return entry ? logic.results!(entry) : [];
      }),
    *keys() {
      for (const entry of keys.all()) yield entry.key;
    },
    watch(watcher) {
      cuts.watchers.add(watcher);
      cuts.rearm();
      return () => void cuts.watchers.delete(watcher);
    },
    rearm: () => cuts.rearm(),
  };
}

/** The earliest that any key waits for on one clock. It may visit every key. */
export function firstDue<S>(
  keys: KeyedState<S>,
  logic: KeyedLogic<S>,
  time: TimeKind,
): OperatorStatus['waitsFor'] {
  let timestamp = (time === 'event' ? keys.eventQueue : keys.processingQueue).earliest;
  if (timestamp !== undefined && logic.dueOf) {
    timestamp = undefined;
    for (const entry of keys.all()) {
      const due = logic.dueOf(entry, time);
      if (due !== undefined) timestamp = Math.min(due, timestamp ?? Infinity);
    }
  }
  return timestamp === undefined ? undefined : { time, timestamp };
}
