import { randomUUID } from 'node:crypto';
import { AckPolicy, DeliverPolicy } from '@nats-io/jetstream';
import {
  createInbox,
  nanos,
  type ConnectionOptions,
  type Msg,
  type NatsConnection,
  type Subscription,
} from '@nats-io/nats-core';
import { explain, patiently } from './errors.ts';
import { payloadLimit, type JetStream } from './session.ts';

const PULL_MESSAGES = 2_048;
const PULL_BYTES = 4 * 2 ** 20;
const PULL_EXPIRY_MS = 1_000;
/** How much longer than its expiry to wait for the answer to a pull. */
const PULL_GRACE_MS = 500;
/** The server removes a consumer that nobody has pulled from for this long. */
const INACTIVE_MS = 60_000;

export interface Delivery {
  readonly message: Msg;
  readonly sequence: number;
  /** When the server stored it, in milliseconds since the epoch. */
  readonly time: number;
  /** How many more matching messages the stream had. */
  readonly pending: number;
}

export interface PullOptions {
  readonly stream: string;
  readonly filter: string | undefined;
  /** The lowest sequence to deliver. */
  readonly from: number;
  readonly signal?: AbortSignal | undefined;
}

/**
 * One throwaway consumer, pulled only as fast as it is read. The client's ordered consumer would recreate
 * itself unseen, perhaps past messages that retention has removed, and can stay silent after a server's loss.
 */
export class Puller {
  /** Once set, nothing more arrives, and the reader needs a new puller. */
  broken = false;
  private readonly js: JetStream;
  private readonly stream: string;
  private readonly name = `millrace-${randomUUID()}`;
  private readonly inbox: string;
  private readonly subscription: Subscription;
  private buffer: Delivery[] = [];
  private delivered = 0;
  /** Messages that the open pull may still bring. */
  private owed = 0;
  private refusal: Error | undefined;
  private wake: (() => void) | undefined;

  private constructor(js: JetStream, stream: string) {
    this.js = js;
    this.stream = stream;
    this.inbox = newInbox(js.connection);
    this.subscription = js.connection.subscribe(this.inbox, {
      callback: (error, message) => {
        if (error) this.refusal = explain(`read the stream ${stream}`, error);
        else this.receive(message);
        this.wake?.();
      },
    });
  }

  static open(js: JetStream, { stream, filter, from, signal }: PullOptions): Promise<Puller> {
    // Each try has a new name, since the last one may have been placed on a server that is down.
    const create = async (): Promise<Puller> => {
      const puller = new Puller(js, stream);
      try {
        await js.manager.consumers.add(stream, {
          name: puller.name,
          ack_policy: AckPolicy.None,
          deliver_policy: DeliverPolicy.StartSequence,
          opt_start_seq: from,
          inactive_threshold: nanos(INACTIVE_MS),
          mem_storage: true,
          num_replicas: 1,
          ...(filter === undefined ? {} : { filter_subject: filter }),
        });
        return puller;
      } catch (error) {
        puller.subscription.unsubscribe();
        throw error;
      }
    };
    return patiently(`read ${filter ?? 'messages'} from the stream ${stream}`, create, signal);
  }

  /** What has arrived, in order and without gaps. Empty after about a second of silence. */
  async next(): Promise<Delivery[]> {
    if (this.buffer.length === 0 && !this.broken) {
      this.pull();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(() => {
          this.owed = 0;
          resolve();
        }, PULL_EXPIRY_MS + PULL_GRACE_MS);
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
      this.wake = undefined;
    }
    if (this.refusal) throw this.refusal;
    const batch = this.buffer;
    this.buffer = [];
    // The server fetches the next batch while the caller works on this one.
    if (batch.length > 0) this.pull();
    return batch;
  }

  close(): void {
    this.broken = true;
    this.subscription.unsubscribe();
    this.wake?.();
    // A courtesy, which needs no answer: the consumer would expire anyway.
    this.publish(`$JS.API.CONSUMER.DELETE.${this.stream}.${this.name}`, '');
  }

  private pull(): void {
    if (this.owed > 0 || this.broken) return;
    this.owed = PULL_MESSAGES;
    const max_bytes = Math.max(PULL_BYTES, 2 * payloadLimit(this.js.connection));
    const request = JSON.stringify({ batch: PULL_MESSAGES, max_bytes, expires: nanos(PULL_EXPIRY_MS) });
    this.publish(`$JS.API.CONSUMER.MSG.NEXT.${this.stream}.${this.name}`, request);
  }

  private publish(subject: string, request: string): void {
    const { connection } = this.js;
    if (connection.isClosed() || connection.isDraining()) return;
    connection.publish(subject, request, { reply: this.inbox });
  }

  private receive(message: Msg): void {
    if (this.broken) return;
    if (!message.reply) {
      // A status ends the pull: 408 when it expires, 409 at its byte limit. Others mean the consumer is gone.
      const { code = 0, description = '' } = message.headers ?? {};
      this.owed = 0;
      this.broken = !(
        code === 404 ||
        code === 408 ||
        (code === 409 && /MaxBytes|Completed/.test(description))
      );
      return;
    }
    // $JS.ACK.[domain.account.]stream.consumer.deliveries.streamSequence.consumerSequence.time.pending
    const tokens = message.reply.split('.');
    const at = tokens.length === 9 ? 5 : 7;
    this.broken = Number(tokens[at + 1]) !== ++this.delivered;
    if (this.broken) return;
    this.owed--;
    const time = Number(tokens[at + 2]!.slice(0, -6));
    this.buffer.push({ message, sequence: Number(tokens[at]), time, pending: Number(tokens[at + 3]) });
  }
}

/** A user's connection may be allowed to subscribe only under an inbox prefix of its own. */
function newInbox(connection: NatsConnection & { options?: ConnectionOptions }): string {
  return createInbox(connection.options?.inboxPrefix);
}
