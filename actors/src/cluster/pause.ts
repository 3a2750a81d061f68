import { firstValueFrom, merge, NEVER, Subject, timer, type Observable, type SchedulerLike } from 'rxjs';

/** Waits for `ms`, or until `wake$` emits. */
export function pause(
  scheduler: SchedulerLike,
  ms: number,
  wake$: Observable<unknown> = NEVER,
): Promise<unknown> {
  return firstValueFrom(merge(timer(ms, scheduler), wake$));
}

/** Lets a loop sleep until there is news, without missing any that comes while it is awake. */
export class Alarm {
  private readonly rung$ = new Subject<void>();
  private pending = false;

  ring(): void {
    this.pending = true;
    this.rung$.next();
  }

  async sleep(scheduler: SchedulerLike, ms: number): Promise<void> {
    if (!this.pending) await pause(scheduler, ms, this.rung$);
    this.pending = false;
  }
}
