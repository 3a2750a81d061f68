// A case is a pipeline, the steps that drive it, and what Apache Flink emitted at each step.
// Times are milliseconds. The Java programs in recorder/ read and write the same shapes.

interface Timed {
  readonly time?: 'processing';
}

export type JoinWindowSpec =
  | ({ readonly type: 'tumbling'; readonly size: number; readonly offset?: number } & Timed)
  | ({
      readonly type: 'sliding';
      readonly size: number;
      readonly slide: number;
      readonly offset?: number;
    } & Timed)
  | ({ readonly type: 'session'; readonly gap: number } & Timed);

export type WindowSpec =
  | JoinWindowSpec
  | ({ readonly type: 'dynamicSession'; readonly unit: number } & Timed)
  | { readonly type: 'global' }
  | { readonly type: 'count'; readonly size: number; readonly slide?: number };

export type TriggerSpec =
  | { readonly type: 'eventTime' | 'processingTime' | 'custom' }
  | { readonly type: 'count'; readonly count: number }
  | { readonly type: 'delta'; readonly threshold: number }
  | { readonly type: 'continuousEventTime' | 'continuousProcessingTime'; readonly interval: number }
  | { readonly type: 'purging'; readonly of: TriggerSpec };

export type EvictorSpec = { readonly after?: boolean } & (
  | { readonly type: 'count'; readonly count: number }
  | { readonly type: 'time'; readonly keep: number }
  | { readonly type: 'delta'; readonly threshold: number }
);

export interface WindowPipeline {
  readonly window: WindowSpec;
  readonly trigger?: TriggerSpec;
  readonly evictor?: EvictorSpec;
  readonly allowedLateness?: number;
  readonly function: 'aggregate' | 'process';
}

/** Sums per key and reports `after` ms past a record; with `reset`, only past the newest one. */
export interface TimeoutPipeline {
  readonly timeout: { readonly after: number; readonly reset: boolean };
}

export interface JoinPipeline {
  readonly join:
    | { readonly type: 'interval'; readonly lower: number; readonly upper: number }
    | { readonly type: 'window' | 'coGroup'; readonly window: JoinWindowSpec };
}

export type Pipeline = WindowPipeline | TimeoutPipeline | JoinPipeline;

/** Which input of a join a step belongs to. A pipeline with one input has only the left. */
export type Side = 'left' | 'right';

export type Step =
  | readonly [kind: 'record', key: string, timestamp: number, value: number, side?: Side]
  | readonly [kind: 'watermark', timestamp: number, side?: Side]
  | readonly [kind: 'clock', now: number]
  | readonly [kind: 'end', side?: Side];

/** The value of every input record. */
export interface Event {
  readonly key: string;
  readonly value: number;
}

/** The value of every output record. Which fields it has depends on the pipeline. */
export interface Output {
  readonly key: string;
  readonly start?: number;
  readonly end?: number;
  readonly count?: number;
  readonly sum?: number;
  readonly values?: readonly number[];
  readonly left?: number | readonly number[];
  readonly right?: number | readonly number[];
}

export interface Result extends Output {
  /** The index of the step that caused it. The order within a step is open. */
  readonly step: number;
  readonly timestamp?: number;
}

export interface Answers {
  readonly expected: readonly Result[];
  /** The steps whose record was late. Flink does not tell for window joins, so there it is empty. */
  readonly late: readonly number[];
}

export type Question = Pipeline & { readonly name: string; readonly steps: readonly Step[] };
export type Case = Question & Answers;

export function parseCases(jsonLines: string): Case[] {
  return jsonLines
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => JSON.parse(line) as Case);
}

/** The family of a case: its name without the seed and the number. */
export function familyOf({ name }: Question): string {
  return name.replace(/(-\d+)+$/, '');
}
