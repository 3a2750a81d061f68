/** Input that cannot be read on, so that skipping a row would not help. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}

/** One value that cannot be read. The message completes a sentence about it: "is not a number". */
export class ValueError extends Error {
  override readonly name: string = 'ValueError';
}

/** A value with two readings, where the values seen so far do not say which is meant. */
export class AmbiguousValueError extends ValueError {
  override readonly name = 'AmbiguousValueError';
  /** The setting that would decide it, and the values that it can take here. */
  readonly setting: 'decimal' | 'format';
  readonly choices: readonly string[];
  /** False where the values contradict each other, so that seeing more of them cannot help. */
  readonly canSettle: boolean;

  constructor(
    message: string,
    setting: 'decimal' | 'format',
    choices: readonly string[],
    canSettle: boolean,
  ) {
    super(message);
    this.setting = setting;
    this.choices = choices;
    this.canSettle = canSettle;
  }
}

/** Thrown by code that does not know which input and line it is reading. The reader makes it a `FormatError`. */
export class Unreadable extends Error {}
