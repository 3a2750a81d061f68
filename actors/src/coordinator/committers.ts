import type { Committer, CommitterContext, ConnectorContext, Transaction } from '#core';
import { openBlob, OUTPUT, unpackParts, type SavedSink } from '../checkpoints/format.ts';
import type { Ledger } from '../checkpoints/ledger.ts';
import { asConnector, messageOf } from '../failure.ts';
import type { Plan } from '../plan/plan.ts';
import { hashText } from '../wire/address.ts';

type Run = Pick<CommitterContext, 'fresh' | 'runId' | 'attempt'>;

interface Destination {
  readonly name: string;
  readonly named: boolean;
  readonly committer: Committer;
  position: unknown;
  /** Its commits so far, one after the other. */
  commits: Promise<void>;
}

/** The one committer of each two-phase sink. */
export class Committers {
  readonly #context: ConnectorContext;
  readonly #run: Run;
  readonly #progressed: () => void;
  readonly #destinations = new Map<string, Destination>();
  #directCommits = 0;

  constructor(context: ConnectorContext, run: Run, progressed: () => void) {
    this.#context = context;
    this.#run = run;
    this.#progressed = progressed;
  }

  async open(plan: Plan, saved: readonly SavedSink[]): Promise<void> {
    for (const { sink, id, givenId } of plan.steps) {
      if (sink?.delivery !== 'afterCheckpoint') continue;
      this.#context.signal.throwIfAborted();
      const before = saved.find((one) => one.id === id);
      const context: CommitterContext = {
        ...this.#context,
        ...this.#run,
        id,
        position: before?.position,
        recovering: before !== undefined && before.pending.length > 0,
      };
      const committer = await asConnector(sink.name, () => sink.open(context));
      const position = before ? before.position : committer.position;
      const named = givenId !== undefined;
      this.#destinations.set(id, { name: sink.name, named, committer, position, commits: Promise.resolve() });
    }
  }

  /** Where each destination stands, with nothing pending. */
  standing(): SavedSink[] {
    return [...this.#destinations].map(([id, { named, position }]) => ({
      id,
      named,
      position,
      pending: [],
      pendingBytes: 0,
    }));
  }

  /** Commits the output in the ledger's last checkpoint, and notes there that it has. */
  async commit(ledger: Ledger): Promise<void> {
    const { id: checkpoint, sinks } = ledger.manifest!;
    const due = sinks.filter(({ id, pending }) => pending.length > 0 && this.#destinations.has(id));
    if (due.length === 0) return;
    const commits = due.map(({ id, pending, pendingBytes }) =>
      this.#commit(id, checkpoint, pendingBytes, async function* () {
        for (const blob of pending) yield* await ledger.readParts(blob);
      }),
    );
    await Promise.all(commits);
    await ledger.noteCommit(this.standing().map(({ id, position }) => ({ sink: id, position })));
  }

  /** Commits packed parts in a job that has no checkpoints. */
  commitAtOnce(sink: string, bytes: Uint8Array): Promise<void> {
    const parts = unpackParts(openBlob(OUTPUT, bytes, sink, 'Output on its way'));
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    return this.#commit(sink, ++this.#directCommits, length, () => parts);
  }

  async close(): Promise<void> {
    const closing = [...this.#destinations.values()].map(async ({ name, committer, commits }) => {
      await commits.catch(() => {});
      await asConnector(name, () => committer.close?.()).catch((error) =>
        this.#context.logger.warn(`Could not close ${messageOf(error)}`),
      );
    });
    await Promise.all(closing);
  }

  #commit(
    sink: string,
    number: number,
    bytes: number,
    load: () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  ): Promise<void> {
    const destination = this.#destinations.get(sink)!;
    const { signal } = this.#context;
    const progressed = this.#progressed;
    const parts: Transaction['parts'] = {
      async *[Symbol.asyncIterator]() {
        for await (const part of load()) {
          signal.throwIfAborted();
          progressed();
          yield part;
        }
      },
    };
    const id = `${this.#run.runId}-${hashText(sink).slice(-8)}-${number}`;
    return (destination.commits = destination.commits.then(async () => {
      signal.throwIfAborted();
      const transaction = { id, from: destination.position, parts, bytes };
      destination.position = await asConnector(destination.name, () =>
        destination.committer.commit(transaction),
      );
    }));
  }
}
