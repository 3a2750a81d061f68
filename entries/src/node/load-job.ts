import { execFile } from 'node:child_process';
import { realpath, stat } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isJob, type Job, type ServiceOptions } from '#actors';
import { describe } from '#core';
import { importModule } from './import-module.ts';

export interface JobModule {
  readonly job: Job;
  /** The module's export of that name: the services for the job's `resolve`. */
  readonly container: ServiceOptions['container'];
}

export function moduleUrl(module: string | URL): URL {
  return module instanceof URL || module.startsWith('file:')
    ? new URL(module)
    : pathToFileURL(resolve(module));
}

/** Imports a module whose default export is a job. */
export async function loadJob(url: URL): Promise<JobModule> {
  const path = fileURLToPath(url);
  const shown = path.startsWith(process.cwd()) ? relative('', path) || '.' : path;
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) {
    const problem = found === undefined ? `There is no file ${shown}` : `${shown} is not a file`;
    throw new Error(`${problem}. Give a JavaScript or TypeScript module whose default export is a job.`);
  }
  let exports: Record<string, unknown>;
  try {
    exports = (await importModule(url)) as Record<string, unknown>;
  } catch (error) {
    throw new Error(`Cannot load ${shown}: ${await explain(error, await realpath(path))}`, { cause: error });
  }
  // CommonJS that was compiled from an ES module has its exports one level down.
  const inner = (exports['default'] ?? {}) as Record<string, unknown>;
  const { default: job, container } = isJob(inner['default']) ? inner : exports;
  if (isJob(job)) return { job, container: isContainer(container) ? container : undefined };
  const named = Object.keys(exports).find((name) => isJob(exports[name]));
  const problem =
    job === undefined ? 'has no default export' : `exports ${describe(job)} by default, which is no job`;
  throw new Error(
    `${shown} ${problem}. Write: export default ${named ?? "defineJob('name', ({ source, sink }) => …)"}`,
  );
}

function isContainer(value: unknown): value is JobModule['container'] {
  return typeof (value as JobModule['container'])?.createChildContainer === 'function';
}

/** Gives the message, with the place in the user's code in lieu of a stack trace. */
async function explain(error: unknown, path: string): Promise<string> {
  if (!(error instanceof Error)) return `it threw ${describe(error)}`;
  const place =
    placeIn(error.stack ?? '') ?? (error instanceof SyntaxError ? await syntaxErrorIn(path) : undefined);
  return place === undefined ? error.message : `${error.message} (at ${place})`;
}

function placeIn(stack: string): string | undefined {
  const ours = fileURLToPath(new URL('../../..', import.meta.url));
  for (const [, location, line] of stack.matchAll(
    /^ +at (?:async )?(?:.*? \()?(.+?)(?:\?[^?]*)?:(\d+):\d+\)?$/gm,
  )) {
    const file = location!.startsWith('file:') ? fileURLToPath(location!) : location!;
    if (!/^node:|^data:|[\\/]node_modules[\\/]/.test(file) && !file.startsWith(ours))
      return `${file}:${line}`;
  }
  return undefined;
}

/** Node leaves the line out of a syntax error in an imported module, but names it when asked to check the file. */
function syntaxErrorIn(path: string): Promise<string | undefined> {
  if (!/\.[cm]?js$/.test(path)) return Promise.resolve(undefined);
  return new Promise((done) => {
    execFile(process.execPath, ['--check', path], (_, __, stderr) => {
      done(stderr.split(/\r?\n/).find((line) => line.startsWith(`${path}:`)));
    });
  });
}
