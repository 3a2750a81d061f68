import { Subscription, type SchedulerAction, type SchedulerLike } from 'rxjs';

interface Appointment {
  readonly time: number;
  readonly run: () => void;
}

/**
 * A clock that jumps from one action to the next. RxJS's own runs all its actions in one go, which leaves no
 * room for promises between them.
 */
export class VirtualScheduler implements SchedulerLike {
  #now = 0;
  /** The latest first, so that the next one is cheap to take. */
  readonly #agenda: Appointment[] = [];

  now(): number {
    return Math.floor(this.#now);
  }

  schedule<T>(work: (this: SchedulerAction<T>, state: T) => void, delay?: number, state?: T): Subscription {
    let appointment: Appointment | undefined;
    const cancel = (): void => {
      const place = appointment ? this.#agenda.lastIndexOf(appointment) : -1;
      if (place >= 0) this.#agenda.splice(place, 1);
    };
    const action: SchedulerAction<T> = Object.assign(new Subscription(cancel), {
      schedule: (next?: T, delayMs = 0): Subscription => {
        cancel();
        // Everything takes a moment, so that time passes while a job is busy.
        const time = this.now() + Math.max(1, delayMs);
        if (!action.closed) appointment = this.#insert({ time, run: () => work.call(action, next as T) });
        return action;
      },
    });
    return action.schedule(state, delay);
  }

  /** Has `run` called at a finer time than `schedule` allows: after `delayMs`, but not before `notBefore`. Gives that time. */
  book(delayMs: number, run: () => void, notBefore = 0): number {
    return this.#insert({ time: Math.max(this.#now + delayMs, notBefore), run }).time;
  }

  /** Moves the clock to the next action and runs it. False if there is none. */
  runNext(): boolean {
    const next = this.#agenda.pop();
    if (!next) return false;
    this.#now = next.time;
    next.run();
    return true;
  }

  #insert(appointment: Appointment): Appointment {
    this.#agenda.splice(
      this.#agenda.findLastIndex(({ time }) => time > appointment.time) + 1,
      0,
      appointment,
    );
    return appointment;
  }
}
