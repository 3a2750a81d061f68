import type { Observable } from 'rxjs';
import type { InjectionToken } from 'tsyringe';
import { describe, type Sink, type Source, type StreamElement, type StreamRecord } from '#core';

export interface ConnectorOptions {
  /** Finds the connector's saved position again after the job is edited. By default, its count: `source#1`. */
  readonly id?: string | undefined;
}

/** The values that a sink gets from an observable of `E`: those of its records, or its plain values. */
export type SinkValue<E> = [E] extends [StreamElement<unknown, unknown>] ? RecordValue<E> : E;

type RecordValue<E> = E extends StreamRecord<infer T, unknown> ? T : never;

/** What a job's function builds its graph with. */
export interface JobBuilder {
  /** The connector's values. Only the job can subscribe to them. */
  readonly source: <T, Position, Raw, Details>(
    connector: Source<T, Position, Raw, Details>,
    options?: ConnectorOptions,
  ) => Observable<T>;
  /** Writes the values of a stream's records, or plain values as they are. Only what reaches a sink runs. */
  readonly sink: <E>(
    stream: Observable<E>,
    connector: Sink<SinkValue<E>>,
    options?: ConnectorOptions,
  ) => void;
  /** A service from the job's container. */
  readonly resolve: <T>(token: InjectionToken<T>) => T;
}

export interface Job {
  readonly kind: 'millrace job';
  readonly name: string;
  readonly version: string;
  readonly build: (builder: JobBuilder) => void;
}

export interface DefineJobOptions {
  /** Change it with the job's code: in a cluster, only nodes of one version work together. */
  readonly version?: string | number | undefined;
}

/**
 * Names a graph of sources, operators and sinks. `build` runs once to plan and again for each subtask, so it
 * must build the same graph each time, and open nothing.
 *
 * @example
 * export default defineJob('totals', ({ source, sink }) => {
 *   sink(source(iterableSource(() => payments)).pipe(hourlyTotals), printSink());
 * });
 */
export function defineJob(
  name: string,
  build: (builder: JobBuilder) => void,
  options?: DefineJobOptions,
): Job {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`defineJob: the name is ${describe(name)}. Give some text, such as 'payments'.`);
  }
  if (typeof build !== 'function') {
    throw new TypeError(`defineJob: expected a function after the name, but got ${describe(build)}.`);
  }
  return Object.freeze({ kind: 'millrace job', name, version: String(options?.version ?? 0), build });
}

/** Whether `value` came from `defineJob`. */
export function isJob(value: unknown): value is Job {
  return (value as Partial<Job> | null | undefined)?.kind === 'millrace job';
}
