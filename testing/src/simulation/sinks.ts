// Two-phase sinks that were written for real processes, among simulated ones.
import { JobError, type Job } from '#actors';
import type { Committer, CommitterContext, CommittingSink, Sink, Transaction } from '#core';

type Open = (context: CommitterContext) => Promise<Committer>;

const CALLBACK_SINKS = ['callbackSink', 'batchSink'];

/** The same job, with its sinks adapted. With `repeatsCalls`, a crash may repeat the calls of a commit. */
export function adaptSinks(job: Job, repeatsCalls: boolean): Job {
  const locks = new Locks();
  const commits = new WholeCommits();
  const adapt = <T>(sink: Sink<T>): Sink<T> => {
    if (sink?.delivery !== 'afterCheckpoint') return sink;
    if (sink.local !== undefined) return openedBy(sink, (context) => locks.open(sink, context));
    if (repeatsCalls || !CALLBACK_SINKS.includes(sink.name)) return sink;
    return openedBy(sink, (context) => commits.open(sink, context));
  };
  return {
    ...job,
    build: (builder) =>
      job.build({ ...builder, sink: (stream, sink, options) => builder.sink(stream, adapt(sink), options) }),
  };
}

function openedBy<T>(sink: CommittingSink<T>, open: Open): CommittingSink<T> {
  const { name, local, delivery, destination } = sink;
  return { name, local, delivery, destination, encode: (values) => sink.encode(values), open };
}

/** A dead process frees its files at once. A simulated one is made to, before the next attempt opens them. */
class Locks {
  readonly #holders = new Map<string, { attempt: number; close: () => Promise<void> }>();
  #calls: Promise<unknown> = Promise.resolve();

  open<T>(sink: CommittingSink<T>, context: CommitterContext): Promise<Committer> {
    const { id, attempt } = context;
    const checkTurn = (): void => {
      if ((this.#holders.get(id)?.attempt ?? 0) <= attempt) return;
      throw new JobError(`A later attempt has taken ${sink.name} over.`, { remedy: 'wait' });
    };
    return this.#inOrder(async () => {
      checkTurn();
      await this.#holders.get(id)?.close();
      const committer = await sink.open(context);
      let closed: Promise<void> | undefined;
      const close = (): Promise<void> => (closed ??= Promise.resolve(committer.close?.()));
      this.#holders.set(id, { attempt, close });
      return {
        position: committer.position,
        commit: (transaction) =>
          this.#inOrder(async () => {
            checkTurn();
            return committer.commit(transaction);
          }),
        close: () => this.#inOrder(close),
      };
    });
  }

  #inOrder<R>(call: () => Promise<R>): Promise<R> {
    const result = this.#calls.then(call);
    this.#calls = result.catch(() => {});
    return result;
  }
}

/** Makes each commit happen whole and once, as for a function that passes over repeats by their `commitId`. */
class WholeCommits {
  readonly #outcomes = new Map<string, Promise<unknown>>();

  async open<T>(sink: CommittingSink<T>, context: CommitterContext): Promise<Committer> {
    const committer = await sink.open({ ...context, signal: new AbortController().signal });
    return { position: committer.position, commit: (transaction) => this.#commit(committer, transaction) };
  }

  async #commit(committer: Committer, transaction: Transaction): Promise<unknown> {
    const { id } = transaction;
    const loaded: Uint8Array[] = [];
    for await (const part of transaction.parts) loaded.push(part);
    const parts = {
      async *[Symbol.asyncIterator]() {
        yield* loaded;
      },
    };
    const outcome = this.#outcomes.get(id) ?? Promise.resolve(committer.commit({ ...transaction, parts }));
    this.#outcomes.set(id, outcome);
    // The function itself has thrown, so it is called again, as it would be in production.
    outcome.catch(() => this.#outcomes.delete(id));
    return outcome;
  }
}
