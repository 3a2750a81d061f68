import type { SchedulerLike } from 'rxjs';

export type Awaitable<T> = T | PromiseLike<T>;

/** Facts that go with a log message, for a machine to read. They never hold secrets. */
export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

/** Where a job reports. Messages are whole sentences, and may quote users' text. */
export interface Logger {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
}

/** What a job gives to a source, a sink or a store when it opens one. */
export interface ConnectorContext {
  /** The job's name, as the user wrote it. */
  readonly job: string;
  /** The only clock. Under `testJob` it is virtual. */
  readonly scheduler: SchedulerLike;
  readonly logger: Logger;
  /** Aborted when what is being opened is no longer wanted. Give up waits and retries then. */
  readonly signal: AbortSignal;
  /** What the job's container holds under `token`, such as a connection that connectors share. */
  readonly service: <T>(token: string | symbol) => T | undefined;
}

/** What sources and sinks have in common. Making one opens nothing: a job's function runs many times. */
export interface Connector {
  /** Names it in messages and on the dashboard, such as `'fileSource(quakes.jsonl)'`. No secrets. */
  readonly name: string;
  /**
   * What it uses that only one machine has, such as `'the file out.jsonl'`. A cluster refuses such a job,
   * since a failover would carry on with another machine's file.
   */
  readonly local?: string | undefined;
}
