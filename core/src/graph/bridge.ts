// Between collectors, which millrace's operators use, and elements, which RxJS sees.
import type { StreamElement } from '../elements.ts';
import { describe } from '../errors.ts';
import type { Collector } from './operator.ts';

/** A collector that emits elements or, with `givesValues`, only the records' values. */
export function elementCollector(
  observer: { next(element: unknown): void; complete(): void },
  givesValues = false,
): Collector {
  const complete = (): void => observer.complete();
  if (givesValues) return { record: (value) => observer.next(value), watermark() {}, signal() {}, complete };
  return {
    record: (value, timestamp, key) => observer.next({ kind: 'record', value, timestamp, key }),
    watermark: (timestamp) => observer.next({ kind: 'watermark', timestamp }),
    signal: (signal) => observer.next(signal),
    complete,
  };
}

/** Hands one element to `collector`. It may come from a user's code, so it is checked. */
export function feed(collector: Collector, input: unknown): void {
  const element = input as StreamElement<unknown, unknown> | undefined;
  switch (element?.kind) {
    case 'record':
      if (isTime(element.timestamp)) return collector.record(element.value, element.timestamp, element.key);
      throw new TypeError(
        `The record ${describe(element.value)} has the timestamp ${describe(element.timestamp)}. ${FIX}`,
      );
    case 'watermark':
      if (isTime(element.timestamp)) return collector.watermark(element.timestamp);
      throw new TypeError(`A watermark has the timestamp ${describe(element.timestamp)}. ${FIX}`);
    case 'side':
    case 'idleness':
      return collector.signal(element);
    default:
      throw new TypeError(
        `${describe(input)} is a plain value, where a record or a watermark was expected. Start the pipe with ` +
          'eventTime, ingestionTime or processingTime, and change values with mapValues rather than map.',
      );
  }
}

const FIX = 'Give whole milliseconds since the epoch.';

function isTime(timestamp: unknown): boolean {
  return typeof timestamp === 'number' && Math.floor(timestamp) === timestamp;
}
