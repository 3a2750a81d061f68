import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { findProgram, runs, unpackFromDebian } from './debian.support.ts';

/** The promtool named by PROMTOOL_BIN, else the one on PATH, else Debian's, fetched on first use. */
export function findPromtool(): string {
  const found = findProgram('PROMTOOL_BIN', ['promtool']);
  if (found) return found;
  if (!runs('apt-get')) {
    throw new Error(
      'No promtool was found. It comes with Prometheus (macOS: `brew install prometheus`). ' +
        'Put it on PATH, or set PROMTOOL_BIN to its path.',
    );
  }
  // Debian 13 gave promtool a package of its own.
  const inServer = join(unpackFromDebian('prometheus', { dependencies: false }), 'usr/bin/promtool');
  return runs(inServer)
    ? inServer
    : join(unpackFromDebian('promtool', { dependencies: false }), 'usr/bin/promtool');
}

/** What `promtool check metrics` has against the text: nothing, if it parses and follows the conventions. */
export function complaintsAbout(metrics: string, promtool: string): string {
  const { status, stdout, stderr } = spawnSync(promtool, ['check', 'metrics'], {
    input: metrics,
    encoding: 'utf8',
  });
  return status === 0 ? '' : `exit code ${status}: ${stdout}${stderr}`;
}
