import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
const TIMEOUT_MS = 240_000;

export function runs(command: string): boolean {
  return spawnSync(command, ['--version'], { stdio: 'ignore' }).status === 0;
}

/** The program that `setting` names, else the first of `candidates` that runs. */
export function findProgram(setting: string, candidates: readonly string[]): string | undefined {
  const named = process.env[setting];
  if (!named) return candidates.find(runs);
  if (!runs(named))
    throw new Error(`${setting} names ${named}, which does not run. Correct it, or unset it.`);
  return named;
}

/**
 * Unpacks a Debian package into the repository's cache, once, and gives the folder. This needs no root
 * and starts no service, since nothing is installed. With `dependencies`, those that the system lacks come too.
 */
export function unpackFromDebian(name: string, { dependencies }: { dependencies: boolean }): string {
  const root = join(CACHE, name);
  if (existsSync(root)) return root;
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'apt-'));
  const run = (command: string, ...args: string[]): unknown =>
    execFileSync(command, args, { cwd: folder, stdio: 'pipe', timeout: TIMEOUT_MS });
  const settings = [
    `Dir::State::Lists=${folder}/lists`,
    `Dir::Cache=${folder}`,
    `Dir::Cache::Archives=${folder}`,
    'Debug::NoLocking=true',
  ].flatMap((setting) => ['-o', setting]);
  try {
    for (const partial of ['lists/partial', 'partial']) mkdirSync(join(folder, partial), { recursive: true });
    run('apt-get', ...settings, 'update');
    const fetch = dependencies
      ? ['install', '--yes', '--download-only', '--reinstall', '--no-install-recommends']
      : ['download'];
    run('apt-get', ...settings, ...fetch, name);
    for (const file of readdirSync(folder)) if (file.endsWith('.deb')) run('dpkg', '-x', file, 'root');
    // A rename is atomic, so test files that unpack at the same time never see half a package.
    renameSync(join(folder, 'root'), root);
  } catch (cause) {
    if (!existsSync(root)) throw new Error(`apt could not fetch ${name}.`, { cause });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return root;
}
