import type { Flags } from '../flags.ts';

/** How to reach NATS and sign in. */
export const connectionFlags = {
  nats: 'value',
  'nats-token': 'value',
  'nats-user': 'value',
  'nats-password': 'value',
  'nats-creds': 'value',
  'nats-nkey': 'value',
  'nats-ca': 'value',
  'nats-cert': 'value',
  'nats-key': 'value',
} as const;

/** What `run` takes for a node of a cluster. */
export const natsFlags = {
  ...connectionFlags,
  replicas: 'value',
  lease: 'value',
  'node-name': 'value',
} as const;

export type ConnectionFlags = Flags<typeof connectionFlags>;
export type NatsFlags = Flags<typeof natsFlags>;

export const connectionHelp = `\
  --nats URL[,URL...]     the NATS servers; tls:// requires TLS
  --nats-token TOKEN      or NATS_TOKEN, which other users of the machine cannot see
  --nats-user NAME        or NATS_USER
  --nats-password TEXT    or NATS_PASSWORD
  --nats-creds FILE       or NATS_CREDS: a user's JWT and seed
  --nats-nkey FILE        or NATS_NKEY: a user's seed
  --nats-ca FILE          or NATS_CA: the authority that signed the servers' certificates
  --nats-cert FILE        or NATS_CERT: a client certificate
  --nats-key FILE         or NATS_KEY: its private key`;

export const natsHelp = `${connectionHelp}
  --replicas N            copies of the job's own streams (3 on a NATS cluster, else 1)
  --lease DURATION        how long a node may be silent before others take over (10s)
  --node-name NAME        names this node in millrace status (the host's name)`;
