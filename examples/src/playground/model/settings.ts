export type AssignerName = 'tumbling' | 'sliding' | 'session';
export type TriggerName = 'eventTime' | 'earlyAndLate' | 'continuous' | 'count' | 'final';

/** What the visitor can change. Durations are in seconds. */
export interface Settings {
  readonly assigner: AssignerName;
  readonly trigger: TriggerName;
  readonly size: number;
  readonly gap: number;
  /** The longest that the feed delays a record. */
  readonly disorder: number;
  /** The disorder that the watermark allows for. */
  readonly watermarkDelay: number;
  readonly lateness: number;
}

export const DEFAULT_SETTINGS: Settings = {
  assigner: 'tumbling',
  trigger: 'eventTime',
  size: 4,
  gap: 2,
  disorder: 10,
  watermarkDelay: 2,
  lateness: 4,
};
