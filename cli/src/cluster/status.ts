import { clusterStatus, type ClusterStatus } from 'millrace/nats';
import { CommandError, inert, UsageError } from '../errors.ts';
import { parseFlags } from '../flags.ts';
import { connectionFromFlags } from './connection.ts';
import { connectionFlags, connectionHelp } from './flags.ts';

const HELP = `\
Usage: millrace status JOB_NAME --nats URL [--json]

Shows a job's nodes, its coordinator, its attempt and its last checkpoint. JOB_NAME is the
name given to defineJob. NATS_URL can stand for --nats.

  --json                  one JSON object, for scripts
${connectionHelp}
`;

export async function main(args: string[]): Promise<number> {
  const { flags, positionals } = parseFlags('status', args, { ...connectionFlags, json: 'switch' });
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  const [job] = positionals;
  if (job === undefined || positionals.length > 1) {
    throw new UsageError("status needs one job's name, as in: millrace status payments --nats URL");
  }
  const status = await clusterStatus(job, connectionFromFlags(flags));
  if (status === undefined) {
    throw new CommandError(
      `No job named ${JSON.stringify(job)} has run on this NATS account. Give the name that defineJob has.`,
    );
  }
  const lines = flags.json ? [JSON.stringify({ job, ...status })] : describeStatus(job, status);
  process.stdout.write(`${lines.map(inert).join('\n')}\n`);
  return 0;
}

function describeStatus(job: string, status: ClusterStatus): string[] {
  const { checkpoint, failure, nodes } = status;
  const facts = [
    ['job', job],
    ['status', status.status],
    ...(failure === undefined ? [] : [['failure', failure]]),
    ['coordinator', status.coordinator ?? 'none'],
    ['attempt', String(status.attempt ?? 'none')],
    [
      'last checkpoint',
      checkpoint ? `${checkpoint.id}, at ${new Date(checkpoint.completedAt).toISOString()}` : 'none',
    ],
    ['nodes', String(nodes.length)],
  ];
  const rows = nodes.map(({ id, role, leaving, version, name }) => {
    return [`  ${id}`, leaving ? `${role}, leaving` : role, version && `version ${version}`, name];
  });
  return [...align(facts), ...align(rows)];
}

function align(rows: string[][]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]!.length));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join('  ')
      .trimEnd(),
  );
}
