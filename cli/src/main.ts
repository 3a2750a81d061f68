#!/usr/bin/env node
import { report, UsageError } from './errors.ts';
import { nearest } from './nearest.ts';

interface Command {
  readonly summary: string;
  /** Loaded on demand, so that no command pays for another's start-up. */
  readonly load: () => Promise<{ main(args: string[]): Promise<number> }>;
}

const COMMANDS = new Map<string, Command>([
  [
    'run',
    {
      summary: 'run a job, with checkpoints, on threads or in a cluster',
      load: () => import('./run/index.ts'),
    },
  ],
  [
    'window',
    {
      summary: 'count and sum a file or a stream per key and window of time',
      load: () => import('./window/index.ts'),
    },
  ],
  [
    'status',
    {
      summary: "show a cluster's nodes, coordinator, attempt and last checkpoint",
      load: () => import('./cluster/status.ts'),
    },
  ],
]);

function help(): string {
  const commands = [...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}\n`);
  return `Usage: millrace COMMAND [flags]

${commands.join('')}
millrace COMMAND --help shows a command's flags, and millrace --version the version.
Set MILLRACE_DEBUG=1 to see the stack trace of an error.
`;
}

async function version(): Promise<string> {
  const { createRequire } = await import('node:module');
  return (createRequire(import.meta.url)('millrace/package.json') as { version: string }).version;
}

async function dispatch([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    process.stderr.write(help());
    return 2;
  }
  if (name === 'help' && args[0] !== undefined) return dispatch([args[0], '--help']);
  if (['--help', '-h', 'help'].includes(name)) process.stdout.write(help());
  else if (['--version', '-v'].includes(name)) process.stdout.write(`${await version()}\n`);
  else {
    const command = COMMANDS.get(name);
    if (command !== undefined) return (await command.load()).main(args);
    const similar = nearest(name, COMMANDS.keys());
    const advice = similar === undefined ? 'See millrace --help.' : `Did you mean ${similar}?`;
    throw new UsageError(`there is no command ${JSON.stringify(name)}. ${advice}`);
  }
  return 0;
}

process.exitCode = await dispatch(process.argv.slice(2)).catch(report);
