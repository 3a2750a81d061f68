import type { NatsConnection, Subscription } from '@nats-io/nats-core';
import { explain, isClientError } from './errors.ts';
import { jobSubject, token } from './names.ts';
import { roundTrip } from './session.ts';

const ROUND_TRIP_TIMEOUT_MS = 2_000;
const PROBE_TIMEOUT_MS = 500;

/** Unreliable broadcasts between the nodes of a job, on core subjects, which work while JetStream elects. */
export class NatsGossip {
  private readonly connection: NatsConnection;
  private readonly subject: string;
  private readonly subscriptions: Subscription[] = [];

  constructor(connection: NatsConnection, job: string) {
    this.connection = connection;
    this.subject = `${jobSubject(job)}.nodes`;
  }

  /** With a `node`, this connection also counts as that node's for `isGone`. */
  listen(receive: (message: Uint8Array) => void, fail: (error: Error) => void, node?: string): void {
    const subscribe = (subject: string, handle: (message: Uint8Array) => void): void => {
      const subscription = this.connection.subscribe(subject, {
        callback: (error, message) => {
          if (error) return fail(explain(`subscribe to ${subject}`, error));
          message.respond();
          handle(message.data);
        },
      });
      this.subscriptions.push(subscription);
    };
    subscribe(this.subject, receive);
    if (node !== undefined) subscribe(`${this.subject}.${token(node)}`, () => {});
  }

  /** Resolves to whether the server has it. All that the server had sent before has then arrived too. */
  async broadcast(message: Uint8Array): Promise<boolean> {
    this.connection.publish(this.subject, message);
    return roundTrip(this.connection, ROUND_TRIP_TIMEOUT_MS);
  }

  /** Whether the server knows that the node's connection has closed. A frozen node is not gone. */
  isGone(node: string): Promise<boolean> {
    return this.connection
      .request(`${this.subject}.${token(node)}`, undefined, { timeout: PROBE_TIMEOUT_MS })
      .then(
        () => false,
        (error: Error) => isClientError(error.cause, 'NoResponders'),
      );
  }

  close(): void {
    for (const subscription of this.subscriptions.splice(0)) subscription.unsubscribe();
  }
}
