import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { nkeys } from '@nats-io/nats-core';
import { afterAll, expect, test } from 'vitest';
import { ownServer } from './server.support.ts';
import { openJetStream, openSession } from './session.ts';
import { clientOptions, mergeSettings, settingsFromEnvironment, type NatsOptions } from './settings.ts';

const folder = mkdtempSync(join(tmpdir(), 'millrace-keys-'));
afterAll(() => rmSync(folder, { recursive: true }));

function save(name: string, content: string | Uint8Array): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** `'connected'`, or all that a log could show of the error. */
function tryConnect(options: NatsOptions): Promise<string> {
  return openSession(options, 'test').then(
    (session) => session.close().then(() => 'connected'),
    (error: unknown) => inspect(error, { depth: 10 }),
  );
}

/** A key file as editors and shells save it. */
function savedForms(text: string): (string | Uint8Array)[] {
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  return [text, text.trimEnd(), text.replaceAll('\n', ' \n'), windows, Buffer.from(windows, 'utf16le')];
}

type KeyPair = ReturnType<typeof nkeys.createUser>;

function jwt(issuer: KeyPair, subject: KeyPair, nats: object): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
  const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
  const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

test('signs in with a token, given apart or in the URL', async () => {
  const { url, port } = await ownServer({ config: 'authorization { token: "s3cret" }' });
  expect(await tryConnect({ servers: url, token: 's3cret' })).toBe('connected');
  expect(await tryConnect({ servers: `s3cret@127.0.0.1:${port}` })).toBe('connected');
  expect(await tryConnect({ servers: url })).toContain('refused the credentials');
});

test('signs in with a password, and never shows a wrong one', async () => {
  const { url, port } = await ownServer({ config: 'authorization { user: app, password: "p@ss,wörd" }' });
  expect(await tryConnect({ servers: url, user: 'app', password: 'p@ss,wörd' })).toBe('connected');
  expect(await tryConnect({ servers: `nats://app:p%40ss%2Cwörd@127.0.0.1:${port}` })).toBe('connected');
  const refusal = await tryConnect({ servers: `nats://app:hunter2@127.0.0.1:${port}` });
  expect(refusal).toContain(`NATS at 127.0.0.1:${port} refused the credentials`);
  expect(refusal).not.toContain('hunter2');
});

test('signs in with an nkey file, however it was saved', async () => {
  const user = nkeys.createUser();
  const { url } = await ownServer({ config: `authorization { users: [{ nkey: ${user.getPublicKey()} }] }` });
  const seed = Buffer.from(user.getSeed()).toString();
  for (const form of savedForms(`${seed}\n`)) {
    expect(await tryConnect({ servers: url, nkey: save('user.nk', form) })).toBe('connected');
  }
  expect(await tryConnect({ servers: url, nkey: save('public.nk', user.getPublicKey()) })).toContain(
    'does not hold',
  );
  expect(await tryConnect({ servers: url, nkey: seed })).not.toContain(seed);
});

test('signs in with a creds file, however it was saved', async () => {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const limits = { subs: -1, data: -1, payload: -1 };
  const accountJwt = jwt(operator, account, { type: 'account', limits: { ...limits, conn: -1 } });
  const config = `operator: "${jwt(operator, operator, { type: 'operator' })}"
    resolver: MEMORY
    resolver_preload: { ${account.getPublicKey()}: "${accountJwt}" }`;
  const { url } = await ownServer({ jetStream: false, config });
  const block = (name: string, text: string): string =>
    `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
  const creds = [
    block('NATS USER JWT', jwt(account, user, { type: 'user', ...limits })),
    block('USER NKEY SEED', Buffer.from(user.getSeed()).toString()),
  ].join('\n');
  for (const form of savedForms(creds)) {
    expect(await tryConnect({ servers: url, creds: save('user.creds', form) })).toBe('connected');
  }
  expect(await tryConnect({ servers: url, creds: save('empty.creds', '') })).toContain('does not hold');
  expect(await tryConnect({ servers: url, creds: join(folder, 'none') })).toContain('ENOENT');
});

test('uses TLS with a CA and a client certificate, and never falls back to plain text', async () => {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost';
  const names = ['-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  execFileSync('openssl', [...request.split(' '), ...names, '-out', cert, '-keyout', key], {
    stdio: 'ignore',
  });
  const config = `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true, timeout: 30 }`;
  const { url } = await ownServer({ config });
  expect(await tryConnect({ servers: url, tls: { ca: cert, cert, key } })).toBe('connected');
  expect(await tryConnect({ servers: url, tls: true })).toContain('TLS with NATS at');
  const plain = await ownServer();
  expect(await tryConnect({ servers: `tls://127.0.0.1:${plain.port}` })).toContain('TLS with NATS at');
});

test('tries each of several servers, and names them when none answers', async () => {
  const [dead, live] = [await ownServer(), await ownServer()];
  await dead.kill();
  expect(await tryConnect({ servers: `${dead.url}, ${live.url}` })).toBe('connected');
  expect(await tryConnect({ servers: dead.url })).toContain(`Cannot reach NATS at 127.0.0.1:${dead.port}`);
});

test('says when JetStream is switched off', async () => {
  const session = await openSession({ servers: (await ownServer({ jetStream: false })).url }, 'test');
  await expect(openJetStream(session.connection)).rejects.toThrow(/JetStream is switched off .* -js/);
  await session.close();
});

test('explicit settings replace the variables, without mixing two ways to sign in', () => {
  const env = settingsFromEnvironment({
    NATS_URL: 'a:1,b:2',
    NATS_USER: 'app',
    NATS_PASSWORD: 'pw',
    NATS_CA: '',
  });
  const merged = (given: NatsOptions) => clientOptions(mergeSettings(given, env));
  expect(merged({})).toEqual({ servers: ['a:1', 'b:2'], user: 'app', pass: 'pw' });
  expect(merged({ token: 't' })).toEqual({ servers: ['a:1', 'b:2'], token: 't' });
  expect(merged({ user: 'other' })).toMatchObject({ user: 'other', pass: 'pw' });
  expect(merged({ servers: 'tls://u:p@c' })).toEqual({ servers: ['c:4222'], user: 'u', pass: 'p', tls: {} });
  expect(merged({ servers: 'tok@c' })).toEqual({ servers: ['c:4222'], token: 'tok' });
});

test('refuses settings that make no sense, without quoting them', () => {
  expect(() => clientOptions({})).toThrow('No NATS server is named');
  expect(() => clientOptions({ servers: 'a,http://u:hunter2@b' })).toThrow(
    /^NATS URL number 2 is not valid\. Write/,
  );
  expect(() => clientOptions({ servers: 'a', token: 't', user: 'u' })).toThrow('was given token and user');
  expect(() => clientOptions({ servers: 'a', tls: { cert: 'c.pem' } })).toThrow('both its cert and its key');
});
