import { fileURLToPath } from 'node:url';
import { describe } from '#core';

/** Checks the path that `connector` was given. */
export function toPath(connector: string, path: string | URL): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw new TypeError(`${connector}: the path is ${describe(path)}. Give a path, or a file: URL.`);
}

export interface SharedOption {
  /** Says that every node of a cluster sees the same files under this path. Without it a cluster refuses the job. */
  readonly shared?: boolean | undefined;
}
