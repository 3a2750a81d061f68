import type { OutputTag } from '../elements.ts';
import type { Awaitable, Connector, ConnectorContext } from './context.ts';

/**
 * Where a job's input comes from. It has one or more splits, each read by a subtask with a watermark of its
 * own. `Position` says how far a split has been read; it is plain data, and is kept in checkpoints.
 *
 * A source that knows its own event time gives `record(...)` and `watermark(...)` elements as its values.
 */
export interface Source<T, Position = unknown, Raw = unknown, Details = unknown> extends Connector {
  /** Whether a split can be read again from a position. If not, a restore warns that input may be lost. */
  readonly replayable: boolean;
  /** What an item gets when `decode` throws: `'fail'` (the default), `'skip'` (counted), or a side output. */
  readonly invalid?: 'fail' | 'skip' | OutputTag<InvalidInput> | undefined;
  /** Turns an item into a value. Without it, the items are the values. */
  decode?(raw: Raw): T;
  /**
   * Lists the splits, on the coordinator, before each attempt. Without it there is one, with the id `'0'`.
   * A saved split that is left out is forgotten, so throw if that would lose input. At most 4,096 in a job.
   */
  splits?(context: SplitsContext<Position>): Awaitable<readonly Split<Details, Position>[]>;
  /** Starts to read one split. A split that has finished is never opened again. */
  open(context: SourceContext<Position, Details>): Awaitable<SourceReader<Raw, Position>>;
}

/** What the side output of a source's `invalid` carries. */
export interface InvalidInput {
  readonly raw: unknown;
  readonly reason: string;
  /** Such as `'quakes.jsonl, line 12'`. */
  readonly position: string;
}

export interface Split<Details = unknown, Position = unknown> {
  /** Finds the split's saved position, so it must follow the data and not its place in a list. */
  readonly id: string;
  /** Names it in messages, such as a file's path. The source's name by default. */
  readonly label?: string | undefined;
  /** What its items are called in messages, such as `'line'`. `'record'` by default. */
  readonly unit?: string | undefined;
  /** Plain data for `open`, which may run on another node. */
  readonly details?: Details;
  /** Where to begin if no position is saved. It is saved before anything is read, so "from now" stays put. */
  readonly start?: Position | undefined;
}

export interface SavedSplit<Position = unknown> {
  readonly id: string;
  readonly label: string;
  /** `undefined` if nothing has been read. */
  readonly position: Position | undefined;
  readonly finished: boolean;
}

export interface SplitsContext<Position = unknown> extends ConnectorContext {
  /** The splits in the checkpoint that the attempt starts from. */
  readonly saved: readonly SavedSplit<Position>[];
  /**
   * Call it, until `signal` aborts, when there are new splits. The job takes a checkpoint and lists them
   * again. A job without checkpoints cannot, and logs a warning.
   */
  splitsChanged(): void;
}

export interface SourceContext<Position = unknown, Details = unknown> extends ConnectorContext {
  readonly split: Split<Details, Position>;
  /** Where to carry on, or `undefined` for the beginning. */
  readonly position: Position | undefined;
}

/** The job pulls, one call at a time and only when it has room, so a slow sink slows the reader. */
export interface SourceReader<Raw = unknown, Position = unknown> {
  /**
   * Waits for input and gives what there is, or `undefined` at the split's end. `wanted` is how many items
   * the job would like; more or fewer are fine, and so is none.
   */
  read(wanted: number): Awaitable<SourceBatch<Raw, Position> | undefined>;
  /**
   * Asked while a `read` is pending: is there really nothing to read? Answer false while disconnected or
   * fetching a backlog, so that the silence does not count as idle or quiet. True by default.
   */
  caughtUp?(): boolean;
  /**
   * For a source that cannot replay, when the job stops: take nothing more from outside, let `read` give what
   * is buffered, and then `undefined`. That does not finish the split.
   */
  drain?(): void;
  /** May be called while a `read` is pending, whose outcome is then ignored. */
  close?(): Awaitable<void>;
}

export interface SourceBatch<Raw = unknown, Position = unknown> {
  readonly items: readonly Raw[];
  /**
   * The position after the first `count` items, from 1 up to all (0 only for an empty batch). A checkpoint can
   * fall anywhere in a batch. It is called about once a batch, and before the next `read`.
   */
  positionAfter?(count: number): Position;
  /**
   * What messages call the items, such as line numbers: one for each, or the first one's if they count up
   * from there. By default the job counts a split's items from 1.
   */
  readonly numbers?: number | ArrayLike<number> | undefined;
  /** Takes the place of the split's label in messages, for a split that moves on to other files. */
  readonly label?: string | undefined;
  /** Why the reader found some items bad, by index. They are treated as if `decode` had thrown. */
  readonly problems?: ReadonlyMap<number, string> | undefined;
}
