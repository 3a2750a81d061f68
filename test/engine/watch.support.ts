import { VirtualTimeScheduler } from 'rxjs';
import { createRuntime, withRuntime } from 'millrace';

/** Subscribes to a stream on a clock that is moved by hand, and notes all that happens. */
export function watch(stream, options = {}) {
  const scheduler = options.scheduler ?? new VirtualTimeScheduler();
  const warnings = [];
  const runtime =
    options.runtime ?? createRuntime({ scheduler, onWarning: (text) => warnings.push(text), ...options });
  const seen = {
    scheduler,
    runtime,
    warnings,
    elements: [],
    error: undefined,
    completed: false,
    get values() {
      return seen.elements.filter(({ kind }) => kind === 'record').map(({ value }) => value);
    },
    get watermarks() {
      return seen.elements.filter(({ kind }) => kind === 'watermark').map(({ timestamp }) => timestamp);
    },
    advanceClock(millis) {
      scheduler.maxFrames = scheduler.frame + millis;
      scheduler.flush();
      scheduler.frame = scheduler.maxFrames;
    },
  };
  const subscription = stream.pipe(withRuntime(runtime)).subscribe({
    next: (element) => seen.elements.push(element),
    error: (error) => (seen.error = error),
    complete: () => (seen.completed = true),
  });
  return Object.assign(seen, { unsubscribe: () => subscription.unsubscribe() });
}

/** A window result of `{ count }` as `[start, end, count]`. */
export const counted = ({ window, value }) => [window.start, window.end, value.count];

/** Lets promises, and the views that wait for the end of a burst, settle. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));
