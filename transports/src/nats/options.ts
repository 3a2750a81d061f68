import type { NatsConnection } from '@nats-io/nats-core';
import { checkOptions } from '#core';

/** Which NATS servers to use, and how to sign in. */
export interface NatsOptions {
  /** An open connection of your own, which millrace uses and never closes. It replaces all other settings. */
  readonly connection?: NatsConnection | undefined;
  /** One URL, a list, or several joined by commas. A URL may hold `user:password@` or `token@`. */
  readonly servers?: string | readonly string[] | undefined;
  readonly token?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  /** The path of a `.creds` file. */
  readonly creds?: string | undefined;
  /** The path of a file that holds an nkey seed. */
  readonly nkey?: string | undefined;
  /** Requires TLS, as a `tls://` URL does. `ca`, `cert` and `key` are paths of PEM files. */
  readonly tls?: true | TlsFiles | undefined;
}

export interface TlsFiles {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

const TEXTS = ['token', 'user', 'password', 'creds', 'nkey'] as const;

/** Refuses options that are neither about the connection nor among `own`. It shows no value: any may be secret. */
export function checkNatsOptions(caller: string, options: NatsOptions, own: readonly string[]): void {
  const refuse = (problem: string): never => {
    throw new TypeError(`${caller}: ${problem}.`);
  };
  if (typeof options === 'string')
    refuse("give an object of options, such as { servers: 'nats://host:4222' }");
  if (isConnection(options)) refuse('give the connection as an option: { connection }');
  checkOptions(caller, options, [...own, 'connection', 'servers', ...TEXTS, 'tls']);
  const { connection, servers = [], tls } = options;
  if (connection !== undefined && !isConnection(connection)) {
    refuse(
      'connection must be what `await connect()` of @nats-io/transport-node gives. For a URL, use servers',
    );
  }
  if (connection !== undefined && 'jetstream' in connection) {
    refuse(
      'connection comes from the older `nats` package. Connect with @nats-io/transport-node, or pass servers',
    );
  }
  if (![servers].flat().every((url) => typeof url === 'string'))
    refuse('servers must be a URL or a list of URLs');
  const notText = TEXTS.find((name) => options[name] !== undefined && typeof options[name] !== 'string');
  if (notText !== undefined) refuse(`${notText} must be a string`);
  if (typeof tls === 'object') checkOptions(`${caller}, tls`, tls, ['ca', 'cert', 'key']);
}

function isConnection(value: unknown): boolean {
  return typeof (value as Partial<NatsConnection> | null | undefined)?.publish === 'function';
}
