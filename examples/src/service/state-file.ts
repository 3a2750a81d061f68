import { constants, existsSync } from 'node:fs';
import { access, mkdir, open, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { decodeSnapshot, encodeSnapshot, type Snapshot } from 'millrace';

/** Gives nothing on a first run. A file that cannot be read is an error, since starting afresh would overwrite it. */
export async function loadSnapshot(path: string): Promise<Snapshot | undefined> {
  try {
    // Better to learn now than at shutdown that the state has nowhere to go.
    await mkdir(dirname(path), { recursive: true });
    await access(dirname(path), constants.W_OK);
    return existsSync(path) ? decodeSnapshot(await readFile(path)) : undefined;
  } catch (cause) {
    throw new Error(
      `Cannot use ${path} for the state; move it away, or name another with --state. ${String(cause)}`,
      {
        cause,
      },
    );
  }
}

/** Writes beside the old file and then renames, so that a crash leaves one whole snapshot or the other. */
export async function saveSnapshot(path: string, snapshot: Snapshot): Promise<void> {
  const file = await open(`${path}.new`, 'w');
  try {
    await file.writeFile(encodeSnapshot(snapshot));
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(`${path}.new`, path);
}
