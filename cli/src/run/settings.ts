import { MAX_WORKERS } from '../../../entries/src/node/run-job-module.ts';
import { natsFlags, natsHelp } from '../cluster/flags.ts';
import { UsageError } from '../errors.ts';
import { duration, oneOf, parseFlags, wholeNumber, type Flags } from '../flags.ts';

export const HELP = `Usage: millrace run JOB [flags]

Runs the job that a JavaScript or TypeScript module exports by default. It carries on from
the last checkpoint. Ctrl-C or SIGTERM stops it with a checkpoint.

  --parallelism N       subtasks in each keyed stage (default: one for each worker or node)
  --workers N           run the subtasks on N threads
  --checkpoints DIR     keep checkpoints in this folder, to survive a crash or a stop
  --checkpoint-every D  how often to take one, such as 500ms or 1m (default 10s; 1s with --nats)
  --fresh               start anew: ignore the checkpoint, and replace the output files
  --drop-state ID,...   throw away the saved state of operators that the job no longer has
  --restarts N          restarts without progress before the job gives up (default 3)
  --restart-delay D     the wait before the first restart; it doubles (default 1s)
  --log LEVEL           debug, info (default), warn or error; JSON lines unless on a terminal

  --ui [PORT]           serve the dashboard (default port 8081; 0 takes a free one)
  --metrics PORT        serve /metrics for Prometheus, and /healthz
  --host HOST           the address that both listen on (default 127.0.0.1)
  --allow-host NAME,... further names under which they may be reached

${natsHelp.trimEnd()}

Examples:
  millrace run job.ts
  millrace run job.ts --checkpoints state --checkpoint-every 30s --workers 4 --ui
  millrace run job.ts --nats nats://localhost:4222
`;

const FLAGS = {
  parallelism: 'value',
  workers: 'value',
  checkpoints: 'value',
  'checkpoint-every': 'value',
  fresh: 'switch',
  'drop-state': 'list',
  restarts: 'value',
  'restart-delay': 'value',
  log: 'value',
  ui: 'optionalNumber',
  metrics: 'value',
  host: 'value',
  'allow-host': 'list',
  ...natsFlags,
} as const;

const MAX_PARALLELISM = 128;
const PORTS = { min: 0, max: 65_535 };

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** The command line, checked. It is plain data, so that threads can be given it. */
export interface Settings {
  readonly module: string;
  readonly workers: number | undefined;
  readonly checkpointFolder: string | undefined;
  readonly checkpointEveryMs: number | undefined;
  readonly job: {
    readonly parallelism: number | undefined;
    readonly fresh: boolean;
    readonly dropState: readonly string[] | undefined;
    readonly restart: { readonly attempts: number | undefined; readonly delay: number | undefined };
  };
  readonly log: LogLevel;
  /** `true` stands for the default port. */
  readonly uiPort: number | true | undefined;
  readonly metricsPort: number | undefined;
  readonly listen: { readonly host: string | undefined; readonly allowedHosts: string[] | undefined };
  /** Given only with `--nats`. */
  readonly cluster: Flags<typeof natsFlags> | undefined;
}

/** Gives `undefined` where the user asks for help. */
export function readSettings(args: readonly string[]): Settings | undefined {
  const { flags, positionals } = parseFlags('run', args, FLAGS);
  if (flags.help) return undefined;
  const [module, extra] = positionals;
  if (module === undefined) throw new UsageError('run needs a job, as in: millrace run job.ts');
  if (extra !== undefined)
    throw new UsageError(`run takes one job, but ${JSON.stringify(extra)} follows it.`);
  checkCombination(flags);
  const read = <T>(name: keyof typeof FLAGS, parse: (flag: string, text: string) => T): T | undefined => {
    const text = flags[name];
    return typeof text === 'string' ? parse(`--${name}`, text) : undefined;
  };
  const within = (range: { min?: number; max?: number }) => (flag: string, text: string) =>
    wholeNumber(flag, text, range);
  return {
    module,
    workers: read('workers', within({ max: MAX_WORKERS })),
    checkpointFolder: flags.checkpoints,
    checkpointEveryMs: read('checkpoint-every', positiveDuration),
    job: {
      parallelism: read('parallelism', within({ max: MAX_PARALLELISM })),
      fresh: flags.fresh === true,
      dropState: commaSeparated(flags['drop-state']),
      restart: { attempts: read('restarts', within({ min: 0 })), delay: read('restart-delay', duration) },
    },
    log: read('log', (flag, text) => oneOf(flag, text, LOG_LEVELS)) ?? 'info',
    uiPort: flags.ui === true ? true : read('ui', within(PORTS)),
    metricsPort: read('metrics', within(PORTS)),
    listen: { host: flags.host, allowedHosts: commaSeparated(flags['allow-host']) },
    cluster: flags.nats === undefined ? undefined : flags,
  };
}

function checkCombination(flags: Flags<typeof FLAGS>): void {
  const given = (names: readonly string[]): string | undefined => names.find((name) => name in flags);
  if (flags.checkpoints === '') throw new UsageError('--checkpoints is empty. Give a folder.');
  if (flags.nats !== undefined && flags.checkpoints !== undefined) {
    throw new UsageError('with --nats, checkpoints are kept in JetStream. Leave --checkpoints out.');
  }
  const forNats = flags.nats === undefined ? given(Object.keys(natsFlags)) : undefined;
  if (forNats !== undefined) throw new UsageError(`--${forNats} needs --nats URL.`);
  const forServers = given(['ui', 'metrics']) === undefined ? given(['host', 'allow-host']) : undefined;
  if (forServers !== undefined) throw new UsageError(`--${forServers} needs --ui or --metrics.`);
}

function positiveDuration(flag: string, text: string): number {
  const millis = duration(flag, text);
  if (millis === 0) throw new UsageError(`${flag} is 0. Give a duration such as 500ms or 10s.`);
  return millis;
}

function commaSeparated(values: readonly string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(',')).map((value) => value.trim());
}
