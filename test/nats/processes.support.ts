import { spawn, type ChildProcess } from 'node:child_process';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const COMMAND = path('../../dist/cli/src/main.js');

let bundled: string | undefined;

/** The tests' job as JavaScript, since loading TypeScript would double the time that a node takes to start. */
export function jobModule(): string {
  if (bundled !== undefined) return bundled;
  const entryPoints = [path('job.support.ts')];
  const external = ['millrace', 'millrace/*'];
  const [output] = buildSync({
    entryPoints,
    external,
    bundle: true,
    format: 'esm',
    write: false,
  }).outputFiles;
  mkdirSync(path('../../.cache'), { recursive: true });
  bundled = path('../../.cache/tally-job.mjs');
  writeFileSync(`${bundled}.${process.pid}`, output!.text);
  renameSync(`${bundled}.${process.pid}`, bundled);
  return bundled;
}

/** One run of the `millrace` command. It sees none of this machine's NATS settings. */
export class Command {
  readonly exited: Promise<number | null>;
  stdout = '';
  stderr = '';
  isRunning = true;
  private readonly child: ChildProcess;

  constructor(args: readonly string[], variables: Record<string, string> = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('NATS_'));
    const env = { ...Object.fromEntries(inherited), ...variables };
    this.child = spawn(process.execPath, [COMMAND, ...args], { env, stdio: ['ignore', 'pipe', 'pipe'] });
    this.child.stdout!.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    this.child.stderr!.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    this.exited = new Promise((resolve) => {
      this.child.once('close', (code) => {
        this.isRunning = false;
        resolve(code);
      });
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  async kill(): Promise<void> {
    this.signal('SIGKILL');
    await this.exited;
  }
}
