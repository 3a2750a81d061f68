import { useMemo, useSyncExternalStore } from 'react';
import type { Observable } from 'rxjs';

/** The latest value of an observable, such as `runtime.results(id)`. */
export function useLatest<T>(source: Observable<T>, initial: T): T {
  const store = useMemo(() => {
    let latest = initial;
    return {
      read: () => latest,
      subscribe: (changed: () => void) => {
        const subscription = source.subscribe((value) => {
          latest = value;
          changed();
        });
        return () => subscription.unsubscribe();
      },
    };
  }, [source]);
  return useSyncExternalStore(store.subscribe, store.read);
}
