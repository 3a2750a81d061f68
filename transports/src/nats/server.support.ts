import { randomUUID } from 'node:crypto';
import type { StreamConfig } from '@nats-io/jetstream';
import { asyncScheduler } from 'rxjs';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import type { ConnectorContext, Logger } from '#core';
import { startNatsServer, type NatsServer, type ServerOptions } from '../../../scripts/nats-server.ts';
import { patiently } from './errors.ts';
import { openJetStream, openSession, type JetStream } from './session.ts';
import { StreamReader } from './stream-reader.ts';
import { requireStream } from './streams.ts';

export const PATIENCE = { timeout: 60_000, interval: 20 };

export const range = (length: number, from = 0): number[] =>
  Array.from({ length }, (_, index) => from + index);

/** A test's own access to a server. */
export class Admin {
  readonly js: JetStream;
  readonly servers: string;

  private constructor(js: JetStream, servers: string) {
    this.js = js;
    this.servers = servers;
  }

  static async connect(servers: string): Promise<Admin> {
    const { connection } = await openSession({ servers }, 'test');
    return new Admin(await openJetStream(connection), servers);
  }

  /** A new stream, whose subjects start with its name. */
  async addStream(config: Partial<StreamConfig> = {}): Promise<string> {
    const name = config.name ?? `S${randomUUID().slice(0, 8)}`;
    const add = () => this.js.manager.streams.add({ subjects: [`${name}.>`], ...config, name });
    await patiently('add a stream', add);
    return name;
  }

  async publish(subject: string, values: readonly unknown[]): Promise<void> {
    for (let start = 0; start < values.length; start += 500) {
      const slice = values.slice(start, start + 500);
      await Promise.all(slice.map((value) => this.js.client.publish(subject, JSON.stringify(value))));
    }
  }

  async lastSequence(stream: string): Promise<number> {
    return (await requireStream(this.js, stream)).state.last_seq;
  }

  async readAll<T = unknown>(stream: string): Promise<T[]> {
    const position = { sequence: 0, end: await this.lastSequence(stream) };
    const { signal } = new AbortController();
    const reader = new StreamReader(this.js, { stream, filter: undefined, position, signal, onRemoved() {} });
    const values: T[] = [];
    for (let batch = await reader.next(); batch !== undefined; batch = await reader.next()) {
      for (const { message } of batch) values.push(message.json<T>());
    }
    reader.close();
    return values;
  }

  close(): Promise<void> {
    return this.js.connection.close();
  }
}

/** One server for all tests of a file. */
export function sharedServer(): { server: NatsServer; admin: Admin } {
  const shared = {} as { server: NatsServer; admin: Admin };
  beforeAll(async () => {
    shared.server = await startNatsServer();
    shared.admin = await Admin.connect(shared.server.url);
  });
  afterAll(async () => {
    await shared.admin?.close();
    await shared.server?.stop();
  });
  return shared;
}

/** A server that lasts as long as the current test. */
export async function ownServer(options?: ServerOptions): Promise<NatsServer> {
  const server = await startNatsServer(options);
  onTestFinished(() => server.stop());
  return server;
}

export function recordingLogger(): Logger & { lines: string[] } {
  const lines: string[] = [];
  const log = (message: string): void => void lines.push(message);
  return { lines, debug() {}, info: log, warn: log, error: log };
}

export function testContext(job: string = randomUUID()): ConnectorContext & { logger: { lines: string[] } } {
  const { signal } = new AbortController();
  return { job, signal, scheduler: asyncScheduler, logger: recordingLogger(), service: () => undefined };
}
