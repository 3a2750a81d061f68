import { spawn, type ChildProcess } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export { scratch } from '../../transports/src/files/connector.support.ts';

export const inRepository = (path: string): string =>
  fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const MILLRACE = inRepository('dist/cli/src/main.js');

export interface Ended {
  readonly code: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcess;
  readonly ended: Promise<Ended>;
  /** What it has written so far. */
  readonly output: { stdout: string; stderr: string };
}

export type Env = Readonly<Record<string, string | undefined>>;

/** Starts a program that does not outlive the test. */
export function start(command: readonly string[], cwd: string, env: Env = {}): Running {
  const child = spawn(command[0]!, command.slice(1), { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  const ended = new Promise<Ended>((resolve, reject) => {
    child.once('error', reject).once('close', (code, signal) => resolve({ code, signal, ...output }));
  });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, ended, output };
}

export function millraceRun(args: readonly string[], cwd: string, env?: Env): Running {
  return start([process.execPath, MILLRACE, 'run', ...args], cwd, env);
}

export function textOf(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

export function until<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 5 });
}

/** The address that a server of the command has logged. */
export function loggedUrl({ output }: Running, which: string): Promise<string> {
  return until(() => {
    const line = output.stderr.split('\n').find((text) => text.includes(which) && text.includes('"url"'));
    return (JSON.parse(line!) as { url: string }).url;
  });
}
