/** A file is not what the job needs it to be. Only the user can mend that, so the job does not restart. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly retryable = false;
}
