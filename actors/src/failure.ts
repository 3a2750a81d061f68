import { describe } from '#core';

const MAX_CAUSES = 16;

/** What a restart can do about a failure. */
export type Remedy = 'none' | 'restart' | 'wait';

interface JobErrorOptions extends ErrorOptions {
  readonly remedy?: Remedy | undefined;
  readonly position?: string | undefined;
  readonly node?: string | undefined;
}

/** Why a job, or one attempt of it, failed. `cause` is what the user's code or a connector threw. */
export class JobError extends Error {
  override readonly name = 'JobError';
  /** False if a restart cannot help. */
  readonly retryable: boolean;
  /** True if the job's surroundings failed for now, and not the job. */
  readonly transient: boolean;
  /** The input that was being handled, such as `'quakes.jsonl, line 12'`. */
  readonly position: string | undefined;
  readonly node: string | undefined;

  constructor(message: string, options: JobErrorOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    const remedy = options.remedy ?? remedyFor(options.cause);
    this.retryable = remedy !== 'none';
    this.transient = remedy === 'wait';
    this.position = options.position;
    this.node = options.node;
  }
}

/** Lets a sink say which of the values in one write it failed on, so that the error can name its position. */
export class ValueFailure extends Error {
  readonly index: number;

  constructor(index: number, cause: unknown) {
    super(messageOf(cause), { cause });
    this.index = index;
  }
}

/** A mistake that will be the same after a restart. */
export function refusal(message: string, cause?: unknown): JobError {
  return new JobError(message, { remedy: 'none', ...(cause === undefined ? {} : { cause }) });
}

export function remedyFor(error: unknown): Remedy {
  for (let depth = 0; depth < MAX_CAUSES && typeof error === 'object' && error !== null; depth++) {
    const { retryable, transient, cause } = error as Partial<JobError>;
    if (retryable === false) return 'none';
    if (transient === true) return 'wait';
    error = cause;
  }
  return 'restart';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : describe(error);
}

export function toJobError(error: unknown): JobError {
  return error instanceof JobError ? error : new JobError(messageOf(error), { cause: error });
}

/** Says who failed, unless the message already begins with that. */
export function blameConnector(name: string, error: unknown): JobError {
  if (error instanceof JobError) return error;
  const message = messageOf(error);
  const named = message.startsWith(name.replace(/\(.*/s, ''));
  return new JobError(named ? message : `${name}: ${message}`, { cause: error });
}

/** Runs a connector's code, and names the connector if that fails. */
export async function asConnector<T>(name: string, work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw blameConnector(name, error);
  }
}

/** An error as plain data. */
export interface PackedError {
  readonly message: string;
  readonly remedy: Remedy;
  readonly position: string | undefined;
  readonly node: string | undefined;
  readonly cause:
    { readonly name: string; readonly message: string; readonly stack: string | undefined } | undefined;
}

export function packError(error: JobError): PackedError {
  const { message, position, node, cause } = error;
  return {
    message,
    remedy: remedyFor(error),
    position,
    node,
    cause:
      cause instanceof Error ? { name: cause.name, message: cause.message, stack: cause.stack } : undefined,
  };
}

export function unpackError({ message, cause, ...options }: PackedError): JobError {
  return new JobError(message, cause ? { ...options, cause: Object.assign(new Error(), cause) } : options);
}
