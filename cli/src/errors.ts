/** A failure that the user can mend. Its message says how, and is all that is printed. */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
  readonly exitCode: number = 1;
}

/** A mistake on the command line. */
export class UsageError extends CommandError {
  override readonly name = 'UsageError';
  override readonly exitCode = 2;
}

const MAX_CAUSES = 5;

/** Escapes what a terminal would act on: control characters, and those that reverse the direction of text. */
export function inert(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Like `inert`, but line breaks get through. */
export function inertLines(text: string): string {
  return text.split('\n').map(inert).join('\n');
}

/** Writes a message to standard error. */
export function say(message: string): void {
  // With `2>&1 | head` nobody may be left to read it, which is no failure.
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {});
  process.stderr.write(`${inertLines(message)}\n`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Prints an error with those of its causes that add something, and gives the exit code. */
export function report(error: unknown): number {
  let text = `millrace: ${messageOf(error)}`;
  const chain = causeChain(error);
  if (!(error instanceof CommandError)) {
    for (const cause of chain.slice(1)) {
      if (!text.includes(messageOf(cause))) text += `\n  caused by: ${messageOf(cause)}`;
    }
  }
  say(text);
  if (process.env['MILLRACE_DEBUG']) {
    for (const link of chain) if (link instanceof Error) say(link.stack ?? link.message);
  }
  return error instanceof CommandError ? error.exitCode : 1;
}

function causeChain(error: unknown): unknown[] {
  const chain = [error];
  for (let link = error; link instanceof Error && link.cause !== undefined; link = link.cause) {
    if (chain.push(link.cause) > MAX_CAUSES) break;
  }
  return chain;
}
