import type { NatsOptions } from 'millrace/nats';
import { mergeSettings, settingsFromEnvironment } from '#transports/nats';
import { UsageError } from '../errors.ts';
import type { ConnectionFlags } from './flags.ts';

/** The flags, and for what they leave open, the `NATS_*` variables. */
export function connectionFromFlags(flags: ConnectionFlags): NatsOptions {
  const tls = { ca: flags['nats-ca'], cert: flags['nats-cert'], key: flags['nats-key'] };
  const given: NatsOptions = {
    servers: flags.nats,
    token: flags['nats-token'],
    user: flags['nats-user'],
    password: flags['nats-password'],
    creds: flags['nats-creds'],
    nkey: flags['nats-nkey'],
    tls: Object.values(tls).some(Boolean) ? tls : undefined,
  };
  const settings = mergeSettings(given, settingsFromEnvironment());
  if (!settings.servers) throw new UsageError('Name the NATS server with --nats URL, or in NATS_URL.');
  return settings;
}
