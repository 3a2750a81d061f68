import { Clock } from '../clock.ts';
import type { Signal } from '../elements.ts';
import { blame, OperatorError } from '../errors.ts';
import type { Collector, OperatorContext, OperatorStatus, Processor } from '../graph/operator.ts';
import { firstDue, type accessTo } from './keyed-access.ts';
import type { Entry } from './entry.ts';
import type { KeyedHost, KeyedLogic } from './keyed-logic.ts';
import { KeyedState } from './keyed-state.ts';
import { Outbox } from './outbox.ts';
import type { StateAccess, StateHeader } from './saved.ts';

/** How many inputs may wait because the operator's own output fed them back to it. */
const MAX_FED_BACK = 1_000_000;

/** How many wakes, beyond two for each key, may follow each other with time standing still. */
const MAX_REPEATS = 1_000_000;

const IDLE = 0;
const WORKING = 1;
const EMITTING = 2;
const PAUSED = 3;
const CLOSED = 4;

/**
 * Runs a {@link KeyedLogic}: it keeps the keys, both clocks and the order of events.
 *
 * Work goes in steps: one record, or one key falling due. A step's output is held until the step is over,
 * so a subscriber that takes a snapshot, or feeds a record back in, finds the state whole.
 */
export class KeyedOperator<S> implements Processor, KeyedHost<S> {
  readonly context: OperatorContext;
  readonly keys: KeyedState<S>;
  readonly clock: Clock;
  readonly outbox = new Outbox();
  readonly state: StateAccess | undefined;
  eventTime = -Infinity;
  ending = false;
  readonly #logic: KeyedLogic<S>;
  readonly #output: Collector;
  #phase = IDLE;
  #fedBack: (() => void)[] = [];
  /** The rest of a watermark or of completion, while the host has it paused. */
  #rest: (() => void) | undefined = undefined;
  /** Whether keys may still be due at or before `eventTime`, because its advance is not through. */
  #advancing = false;
  #idle = false;
  #takingFedBack = false;

  constructor(output: Collector, context: OperatorContext, makeLogic: (host: KeyedHost<S>) => KeyedLogic<S>) {
    const headers = context.restored?.headers ?? [];
    this.#output = output;
    this.context = context;
    this.keys = new KeyedState();
    const notBefore = Math.max(...headers.map(({ now }) => now ?? -Infinity));
    this.clock = new Clock(context.scheduler, () => context.enter(() => this.#ring()), notBefore);
    // The highest, so that no window fires twice. Keys saved under a lower one catch up in `start`.
    this.eventTime = Math.max(...headers.map(({ watermark }) => watermark));
    this.#advancing = headers.some(
      ({ watermark, advancing }) => advancing === true || watermark < this.eventTime,
    );
    this.#logic = makeLogic(this);
    this.state = (context.accessTo as typeof accessTo | undefined)?.(this.keys, this.#logic, () =>
      this.#header(),
    );
    for (const saved of context.restored?.keys ?? []) {
      try {
        this.#logic.restore(saved);
      } catch (error) {
        throw blame(error, context.id, saved.key);
      }
    }
  }

  start(): void {
    if (this.#advancing) this.#advance();
    this.#setAlarm();
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    if (this.#phase !== IDLE) return this.#recordLater(value, timestamp, key);
    if (this.#logic.followsClock) this.#catchUp();
    this.#phase = WORKING;
    try {
      this.#logic.onRecord(value, timestamp, key);
    } catch (error) {
      throw blame(error, this.context.id, key);
    }
    if (this.#phase === WORKING && this.outbox.isEmpty && this.#fedBack.length === 0) this.#phase = IDLE;
    else this.#finishStep();
  }

  partial(accumulator: unknown, sliceStart: number, key: unknown, records: number): void {
    if (this.#phase !== IDLE) return this.#later(() => this.partial(accumulator, sliceStart, key, records));
    this.#phase = WORKING;
    try {
      this.#logic.onPartial!(accumulator, sliceStart, key, records);
    } catch (error) {
      throw blame(error, this.context.id, key);
    }
    this.#finishStep();
  }

  watermark(timestamp: number): void {
    if (this.#phase !== IDLE) return this.#watermarkLater(timestamp);
    if (!(timestamp > this.eventTime)) return;
    this.eventTime = timestamp;
    if (timestamp === Infinity) this.ending = true;
    this.keys.tracker?.watermarkMoved();
    this.#advance();
  }

  signal(signal: Signal): void {
    if (this.#phase !== IDLE) return this.#later(() => this.signal(signal));
    if (signal.kind === 'idleness') this.#idle = signal.idle;
    this.#output.signal(signal);
  }

  complete(): void {
    if (this.#phase !== IDLE) return this.#later(() => this.complete());
    if (this.context.onComplete === 'fire') {
      this.eventTime = Infinity;
      this.ending = true;
      const finished =
        this.#fireDue(true, Infinity) && (!this.#logic.firesClockAtEnd || this.#fireDue(false, Infinity));
      if (!finished) return this.#pauseWith(() => this.complete());
    }
    this.close();
    this.#output.complete();
  }

  close(): void {
    this.#phase = CLOSED;
    this.clock.cancel();
  }

  status(): OperatorStatus {
    const { keys } = this;
    const logic = this.#logic;
    return {
      watermark: this.eventTime,
      keys: keys.size,
      idle: this.#idle,
      waitsFor: firstDue(keys, logic, 'event') ?? firstDue(keys, logic, 'processing'),
      ...this.context.counters,
      ...logic.status?.(),
    };
  }

  wakeAtEventTime(entry: Entry<S>, time: number): void {
    if (entry.eventDue === undefined || time < entry.eventDue)
      this.keys.eventQueue.put(entry, (entry.eventDue = time));
  }

  wakeAtProcessingTime(entry: Entry<S>, time: number): void {
    if (entry.processingDue !== undefined && entry.processingDue <= time) return;
    this.keys.processingQueue.put(entry, (entry.processingDue = time));
    this.clock.ringBy(time);
  }

  forget(entry: Entry<S>): void {
    this.keys.remove(entry);
    if (this.keys.processingQueue.isEmpty) this.clock.cancel();
  }

  #header(): StateHeader {
    if (this.#phase === WORKING) {
      throw new Error('a snapshot cannot be taken inside an operator’s callback. Take it in the subscriber.');
    }
    const { eventTime: watermark } = this;
    const advancing = this.#advancing;
    return { watermark, advancing, now: this.clock.latest, details: this.#logic.details };
  }

  #advance(): void {
    this.#advancing = true;
    if (!this.#fireDue(true, this.eventTime)) return this.#pauseWith(() => this.#advance());
    this.#advancing = false;
    this.#output.watermark(this.eventTime);
    if (this.#fedBack.length > 0) this.#takeFedBack();
  }

  #ring(): void {
    if (this.#phase !== IDLE) return this.#later(() => this.#ring());
    if (!this.#fireDue(false, this.clock.now())) return this.#pauseWith(() => this.#ring());
    this.#setAlarm();
    this.#takeFedBack();
  }

  /** A busy source starves the scheduler. Windows that have ended must still close before the next record. */
  #catchUp(): void {
    const now = this.clock.now();
    while (!this.#fireDue(false, now) && this.#phase !== CLOSED);
  }

  #setAlarm(): void {
    const due = this.keys.processingQueue.earliest;
    if (due !== undefined && this.#phase !== CLOSED) this.clock.ringBy(due);
  }

  /** Wakes every key that is due by `limit`. False if it had to stop first. */
  #fireDue(isEvent: boolean, limit: number): boolean {
    const queue = isEvent ? this.keys.eventQueue : this.keys.processingQueue;
    let latest = -Infinity;
    let repeats = 0;
    const allowed = 2 * this.keys.size + MAX_REPEATS;
    for (let due = queue.dueBy(limit); due; due = queue.dueBy(limit)) {
      const time = queue.earliest!;
      if (time > latest) repeats = 0;
      else if (++repeats > allowed) throw this.#endlessTimer(due.key, time);
      latest = Math.max(latest, time);
      this.#wake(this.keys.writable(due), isEvent);
      if (this.#phase === CLOSED || (queue.dueBy(limit) && this.context.pause(this.#resume))) return false;
    }
    return true;
  }

  #endlessTimer(key: unknown, time: number): Error {
    const problem = `timers keep being set for ${time} or earlier as they fire, so time cannot pass. Set each for a later time.`;
    return new OperatorError(this.context.id, key, problem);
  }

  #wake(entry: Entry<S>, isEvent: boolean): void {
    const time = (isEvent ? entry.eventDue : entry.processingDue)!;
    this.#phase = WORKING;
    // The entry keeps its place for now: most keys ask for a new time at once, and that is one move, not two.
    try {
      if (isEvent) {
        entry.eventDue = undefined;
        this.#logic.onEventTime(entry, time);
        if (entry.eventDue === undefined) this.keys.eventQueue.remove(entry);
      } else {
        entry.processingDue = undefined;
        this.#logic.onProcessingTime(entry, time);
        if (entry.processingDue === undefined) this.keys.processingQueue.remove(entry);
      }
    } catch (error) {
      throw blame(error, this.context.id, entry.key);
    }
    this.#emit();
  }

  #finishStep(): void {
    this.#emit();
    if (this.#fedBack.length > 0) this.#takeFedBack();
  }

  #emit(): void {
    if (this.#phase === CLOSED) return;
    this.#phase = EMITTING;
    this.outbox.flush(this.#output);
    if (this.#phase === EMITTING) this.#phase = IDLE;
  }

  #pauseWith(rest: () => void): void {
    if (this.#phase === CLOSED) return;
    this.#phase = PAUSED;
    this.#rest = rest;
  }

  readonly #resume = (): void => {
    const rest = this.#rest;
    if (this.#phase !== PAUSED || !rest) return;
    this.#rest = undefined;
    this.#phase = IDLE;
    rest();
  };

  // These two keep their closures out of the hot methods, where each call would pay for them.
  #recordLater(value: unknown, timestamp: number, key: unknown): void {
    this.#later(() => this.record(value, timestamp, key));
  }

  #watermarkLater(timestamp: number): void {
    this.#later(() => this.watermark(timestamp));
  }

  #later(input: () => void): void {
    while (this.#phase === PAUSED) this.#resume();
    if (this.#phase === CLOSED) return;
    if (this.#phase === IDLE) return input();
    if (this.#fedBack.push(input) > MAX_FED_BACK) {
      throw new RangeError(
        `${this.context.id}: its own output fed it over ${MAX_FED_BACK} elements at once. Break the loop.`,
      );
    }
  }

  #takeFedBack(): void {
    if (this.#takingFedBack) return;
    this.#takingFedBack = true;
    while (this.#fedBack.length > 0) for (const input of this.#fedBack.splice(0)) input();
    this.#takingFedBack = false;
  }
}
