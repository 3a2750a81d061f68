import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../.cache', import.meta.url));
const CACHED_BINARY = join(CACHE, 'nats-server');
const HOW_TO_INSTALL =
  'Install one (macOS: `brew install nats-server`; others: https://github.com/nats-io/nats-server/releases), ' +
  'then put it on PATH or set NATS_SERVER_BIN to its path.';

/** The nats-server named by NATS_SERVER_BIN, else the one on PATH, else Debian's, fetched on first use. */
export function findNatsServer(): string {
  const named = process.env.NATS_SERVER_BIN;
  if (named) {
    if (!runs(named))
      throw new Error(`NATS_SERVER_BIN names ${named}, which does not run. ${HOW_TO_INSTALL}`);
    return named;
  }
  if (runs('nats-server')) return 'nats-server';
  if (existsSync(CACHED_BINARY)) return CACHED_BINARY;
  if (!runs('apt-get')) throw new Error(`No nats-server was found. ${HOW_TO_INSTALL}`);
  try {
    fetchFromDebian();
  } catch (cause) {
    throw new Error(`No nats-server was found, and apt could not fetch one. ${HOW_TO_INSTALL}`, { cause });
  }
  return CACHED_BINARY;
}

function runs(command: string): boolean {
  return spawnSync(command, ['--version'], { stdio: 'ignore' }).status === 0;
}

/** Needs no root: apt gets lists and a cache of its own, and the package is unpacked, not installed. */
function fetchFromDebian(): void {
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'apt-'));
  const run = (command: string, ...args: string[]): unknown =>
    execFileSync(command, args, { cwd: folder, stdio: 'pipe', timeout: 180_000 });
  try {
    mkdirSync(join(folder, 'lists/partial'), { recursive: true });
    mkdirSync(join(folder, 'cache/archives/partial'), { recursive: true });
    const settings = ['-o', `Dir::State::Lists=${folder}/lists`, '-o', `Dir::Cache=${folder}/cache`];
    run('apt-get', ...settings, 'update');
    run('apt-get', ...settings, 'download', 'nats-server');
    run('dpkg', '-x', ...readdirSync(folder).filter((name) => name.endsWith('.deb')), 'root');
    // A rename is atomic, so test files that fetch at the same time never run half a binary.
    renameSync(join(folder, 'root/usr/sbin/nats-server'), CACHED_BINARY);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
