import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JetStreamPublishOptions, PubAck } from '@nats-io/jetstream';
import { headers } from '@nats-io/nats-core';
import { RECORD_HEADER, type CommitProgress, type CommitTarget } from './commit-progress.ts';
import { explain, isConflict, isPassing, NatsUnavailableError, PATIENCE_MS } from './errors.ts';
import type { Outgoing } from './outgoing.ts';
import { lastMessage } from './streams.ts';

/** Newer servers refuse publishes once some thousands are queued. */
const MAX_IN_FLIGHT = 256;
const MAX_BYTES_IN_FLIGHT = 4 * 2 ** 20;
/** After this many conflicts in a row, the stream counts as too busy to claim its next sequence. */
const MAX_CONFLICTS = 3;
const RETRY_DELAY_MS = 100;
/** A conflict that showed before the server could report it. */
const OVERTAKEN = Symbol('overtaken');

interface Failure {
  readonly reason: unknown;
}

/**
 * Publishes one transaction exactly once. Every publish is conditional on the stream being as it was last
 * seen, so it holds beyond the duplicate window, beside other publishers, and against a woken predecessor.
 */
export class Commit {
  private readonly target: CommitTarget;
  private readonly progress: CommitProgress;
  private inFlight = MAX_IN_FLIGHT;
  private conflicts = 0;

  constructor(target: CommitTarget, progress: CommitProgress) {
    this.target = target;
    this.progress = progress;
  }

  /** Makes sure that the stream holds `messages`, the first of which is the transaction's number `first`. */
  async publish(messages: readonly Outgoing[], first: number): Promise<void> {
    const { progress, target } = this;
    let deadline = performance.now() + PATIENCE_MS;
    while (progress.count < first + messages.length) {
      target.signal.throwIfAborted();
      const before = progress.count;
      const rest = messages.slice(before - first, before - first + MAX_IN_FLIGHT);
      const failure = await (this.conflicts < MAX_CONFLICTS ? this.chain(rest) : this.oneByOne(rest));
      if (progress.count > before) {
        this.conflicts = 0;
        deadline = performance.now() + PATIENCE_MS;
      }
      this.inFlight = failure === undefined ? Math.min(MAX_IN_FLIGHT, this.inFlight * 2) : 8;
      if (failure !== undefined) await this.recover(failure.reason, deadline);
    }
  }

  private async recover(failure: unknown, deadline: number): Promise<void> {
    const action = `publish to the stream ${this.target.stream}`;
    const isOverdue = performance.now() > deadline;
    if (failure === OVERTAKEN || isConflict(failure)) {
      this.conflicts++;
      if (isOverdue) {
        throw new NatsUnavailableError(
          `NATS could not ${action}: other publishers always came first. Give the sink a subject of its own.`,
        );
      }
    } else if (isPassing(failure) && !isOverdue) {
      this.progress.inDoubt = true;
      await sleep(RETRY_DELAY_MS);
    } else throw explain(action, failure);
    await this.progress.catchUp();
  }

  /**
   * Sends many at once, each expecting its predecessor. The sequence alone would not do: a stranger's message
   * could take the place of one, and the next would then pass. The ids are unique, so none counts as a duplicate.
   */
  private async chain(messages: readonly Outgoing[]): Promise<Failure | undefined> {
    const { count, sequence } = this.progress;
    const chain = randomUUID();
    const acks: Promise<PubAck>[] = [];
    let bytes = 0;
    for (const [link, message] of messages.slice(0, this.inFlight).entries()) {
      const expect = {
        lastSequence: sequence + link,
        ...(link > 0 && { lastMsgID: `${chain}-${link - 1}` }),
      };
      acks.push(this.send(message, count + link, { msgID: `${chain}-${link}`, expect }));
      bytes += message.payload.length;
      if (bytes >= MAX_BYTES_IN_FLIGHT) break;
    }
    const results = await Promise.allSettled(acks);
    for (const result of results) {
      if (result.status === 'fulfilled') this.acknowledge(result.value);
      else {
        this.progress.inDoubt ||= results.some((one) => one.status === 'rejected' && !isConflict(one.reason));
        return result;
      }
    }
    return undefined;
  }

  /** Slower, but conditional only on each message's own subject, so other subjects cannot starve it. */
  private async oneByOne(messages: readonly Outgoing[]): Promise<Failure | undefined> {
    const { js, stream, signal } = this.target;
    let previous: string | undefined;
    for (const message of messages) {
      const { count, sequence } = this.progress;
      const lastSubjectSequence =
        message.subject === previous
          ? sequence
          : ((await lastMessage(js, stream, message.subject, signal))?.seq ?? 0);
      if (lastSubjectSequence > sequence) return { reason: OVERTAKEN };
      try {
        // Replicated servers before 2.9.21 can let two racing writers pass this check; the id stops the second.
        const ack = await this.send(message, count, {
          msgID: this.progress.label(count),
          expect: { lastSubjectSequence },
        });
        if (ack.duplicate) {
          this.progress.inDoubt = true;
          this.conflicts = 0;
          return { reason: OVERTAKEN };
        }
        this.acknowledge(ack);
      } catch (reason) {
        return { reason };
      }
      previous = message.subject;
    }
    return undefined;
  }

  private send(message: Outgoing, index: number, options: Partial<JetStreamPublishOptions>): Promise<PubAck> {
    const labelled = headers();
    labelled.set(RECORD_HEADER, this.progress.label(index));
    return this.target.js.client.publish(message.subject, message.payload, { ...options, headers: labelled });
  }

  private acknowledge(ack: PubAck): void {
    this.progress.count++;
    this.progress.sequence = ack.seq;
  }
}
