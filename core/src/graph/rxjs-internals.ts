// All that millrace knows of RxJS 7 beyond its public surface.
import type { Observable, Subscriber } from 'rxjs';

/** The observable that an RxJS operator was applied to. Creation functions and subjects have none. */
export function sourceOf(stream: Observable<unknown>): Observable<unknown> | undefined {
  return (stream as { source?: Observable<unknown> }).source;
}

/** The next subscriber downstream. The chain ends at a subject, so `share()` hides what follows it. */
export function destinationOf(subscriber: Subscriber<never>): Subscriber<never> | undefined {
  return (subscriber as unknown as { destination?: Subscriber<never> | null }).destination ?? undefined;
}
