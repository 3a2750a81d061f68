import { readFileSync } from 'node:fs';
import {
  credsAuthenticator,
  nkeyAuthenticator,
  type Authenticator,
  type ConnectionOptions,
} from '@nats-io/nats-core';
import { NatsError } from './errors.ts';
import type { NatsOptions, TlsFiles } from './options.ts';

/** The settings in the variables that the `nats` command reads. */
export function settingsFromEnvironment(env: NodeJS.ProcessEnv = process.env): NatsOptions {
  const tls = {
    ca: env.NATS_CA || undefined,
    cert: env.NATS_CERT || undefined,
    key: env.NATS_KEY || undefined,
  };
  return {
    servers: env.NATS_URL || undefined,
    token: env.NATS_TOKEN || undefined,
    user: env.NATS_USER || undefined,
    password: env.NATS_PASSWORD || undefined,
    creds: env.NATS_CREDS || undefined,
    nkey: env.NATS_NKEY || undefined,
    tls: (tls.ca ?? tls.cert ?? tls.key) === undefined ? undefined : tls,
  };
}

/** `preferred` on top of `fallback`. Two ways to sign in are never mixed. */
export function mergeSettings(preferred: NatsOptions, fallback: NatsOptions): NatsOptions {
  const { token, user, creds, nkey } = preferred;
  const signsInByUrl = parseUrls(preferred.servers).some((url) => url.username);
  const signsIn = signsInByUrl || (token ?? user ?? creds ?? nkey) !== undefined;
  const files = (tls: NatsOptions['tls']): TlsFiles => (typeof tls === 'object' ? tls : {});
  const [first, second] = [files(preferred.tls), files(fallback.tls)];
  return {
    ...(signsIn ? preferred : fallback),
    servers: preferred.servers ?? fallback.servers,
    password: preferred.password ?? (signsInByUrl ? undefined : fallback.password),
    tls: (preferred.tls ?? fallback.tls) && {
      ca: first.ca ?? second.ca,
      cert: first.cert ?? second.cert,
      key: first.key ?? second.key,
    },
  };
}

/** The client's options. Their `servers` hold no secrets, and so may be shown. */
export function clientOptions(settings: NatsOptions): ConnectionOptions & { servers: string[] } {
  const urls = parseUrls(settings.servers);
  if (urls.length === 0) {
    throw new NatsError('No NATS server is named. Pass `servers` or `connection`, or set NATS_URL.');
  }
  const tls = settings.tls || urls.some((url) => url.protocol === 'tls:');
  return {
    servers: urls.map((url) => `${url.hostname}:${url.port || 4222}`),
    ...credentials(settings, urls),
    ...(tls ? { tls: tls === true ? {} : readTlsFiles(tls) } : {}),
  };
}

function parseUrls(servers: NatsOptions['servers']): URL[] {
  const texts = [servers ?? []].flat().flatMap((text) => text.split(',').map((part) => part.trim()));
  return texts.filter(Boolean).map((text, index) => {
    const full = text.includes('://') ? text : `nats://${text}`;
    const url = URL.canParse(full) ? new URL(full) : undefined;
    const isBare = url?.hostname && url.pathname.length <= 1 && !url.search && !url.hash;
    if (isBare && ['nats:', 'tls:'].includes(url.protocol)) return url;
    // The text is not shown, since it may hold a password.
    throw new NatsError(
      `NATS URL number ${index + 1} is not valid. Write nats://host:port or tls://host:port, ` +
        'and percent-encode any special characters of a password in it.',
    );
  });
}

function credentials(settings: NatsOptions, urls: URL[]): Omit<ConnectionOptions, 'servers'> {
  const { token, user, password, creds, nkey } = settings;
  const given = Object.entries({ token, user, creds, nkey }).filter(([, value]) => value !== undefined);
  if (given.length > 1) {
    const names = given.map(([name]) => name).join(' and ');
    throw new NatsError(`NATS takes one way to sign in, but was given ${names}. Remove all but one.`);
  }
  if (creds !== undefined) return { authenticator: loadKey('creds', creds, credsAuthenticator) };
  if (nkey !== undefined) return { authenticator: loadKey('nkey', nkey, seedAuthenticator) };
  if (token !== undefined) return { token };
  const url = urls.find(({ username }) => username !== '');
  const name = user ?? (url && unescapeUrl(url.username));
  const secret = url?.password && user === undefined ? unescapeUrl(url.password) : password;
  if (name === undefined) return {};
  // A name with no password is a token, as it is to the `nats` command.
  return secret === undefined ? { token: name } : { user: name, pass: secret };
}

function unescapeUrl(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function seedAuthenticator(file: Uint8Array): Authenticator {
  const seed = /\bSU[A-Z2-7]{56}\b/.exec(Buffer.from(file).toString())?.[0];
  if (seed === undefined) throw new Error('no seed');
  return nkeyAuthenticator(Buffer.from(seed));
}

function loadKey(kind: string, path: string, parse: (file: Uint8Array) => Authenticator): Authenticator {
  const file = Buffer.from(`${readText(kind, path)}\n`);
  try {
    const authenticator = parse(file);
    authenticator('probe');
    return authenticator;
  } catch {
    // The cause is left out, since it may quote the key.
    const content = kind === 'creds' ? "a user's JWT and seed" : "a user's seed, which starts with SU";
    throw new NatsError(`The NATS ${kind} file ${path} does not hold ${content}.`);
  }
}

function readTlsFiles({ ca, cert, key }: TlsFiles): TlsFiles {
  if ((cert === undefined) !== (key === undefined)) {
    throw new NatsError('A TLS client certificate for NATS needs both its cert and its key file.');
  }
  return {
    ...(ca === undefined ? {} : { ca: readText('CA', ca) }),
    ...(cert === undefined ? {} : { cert: readText('certificate', cert) }),
    ...(key === undefined ? {} : { key: readText('key', key) }),
  };
}

/** Reads a file of ASCII text, however an editor saved it. */
function readText(kind: string, path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    // People do pass the secret in place of its path.
    const shown = /\bS[AOU][A-Z2-7]{56}\b|-----BEGIN/.test(path) ? '(a key was given, not its path)' : path;
    throw new NatsError(
      `Cannot read the NATS ${kind} file ${shown}: ${(error as NodeJS.ErrnoException).code}.`,
    );
  }
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes).replace(/[ \t]*\r\n?|[ \t]+\n/g, '\n');
}
