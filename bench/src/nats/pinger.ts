import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import type { Ping } from './node.ts';

const KEYS = 1_000;

interface Answer {
  readonly sentAt: number;
  readonly delayMs: number;
}

/** Feeds the echo job at a steady rate, and notes when each answer comes. */
export class Pinger {
  private sent = 0;
  private readonly answers: Answer[] = [];
  private readonly connection: NatsConnection;

  private constructor(connection: NatsConnection) {
    this.connection = connection;
    connection.subscribe('pong', {
      callback: (_, message) => {
        const { sentAt } = message.json<Ping>();
        this.answers.push({ sentAt, delayMs: performance.now() - sentAt });
      },
    });
  }

  static async connect(servers: string): Promise<Pinger> {
    return new Pinger(await connect({ servers }));
  }

  /** Has JetStream keep the pings and their answers. */
  async addStreams(): Promise<void> {
    const { streams } = await jetstreamManager(this.connection);
    for (const subject of ['ping', 'pong'])
      await streams.add({ name: subject.toUpperCase(), subjects: [subject] });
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

  /** Waits for the last answer, and throws unless there is one for each ping. */
  async allAnswers(timeoutMs: number): Promise<readonly Answer[]> {
    const { answers, sent } = this;
    const deadline = performance.now() + timeoutMs;
    while (answers.length < sent && performance.now() < deadline) await sleep(20);
    const distinct = new Set(answers.map(({ sentAt }) => sentAt)).size;
    if (answers.length === sent && distinct === sent) return answers;
    throw new Error(`${sent} pings got ${answers.length} answers, of which ${distinct} differ.`);
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
