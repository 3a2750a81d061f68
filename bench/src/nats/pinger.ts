import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import type { Ping } from './node.ts';

const KEYS = 1_000;

/** Feeds the echo job at a steady rate, and notes when each answer comes. */
export class Pinger {
  sent = 0;
  readonly answers: { readonly at: number; readonly delayMs: number }[] = [];
  private readonly connection: NatsConnection;

  private constructor(connection: NatsConnection) {
    this.connection = connection;
    connection.subscribe('pong', {
      callback: (_, message) => {
        const at = performance.now();
        this.answers.push({ at, delayMs: at - message.json<Ping>().sentAt });
      },
    });
  }

  static async connect(servers: string): Promise<Pinger> {
    return new Pinger(await connect({ servers }));
  }

  /** A ping carries the time at which it was due, so a sender that falls behind hides no delay. */
  async send(perSecond: number, until: () => boolean): Promise<void> {
    const start = performance.now();
    for (let index = 0; !until(); await sleep(1)) {
      for (let sentAt; (sentAt = start + (index * 1000) / perSecond) <= performance.now(); index++) {
        this.connection.publish('ping', JSON.stringify({ key: this.sent++ % KEYS, sentAt } satisfies Ping));
      }
    }
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
