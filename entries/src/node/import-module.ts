import { register } from 'node:module';
import { extname } from 'node:path';

const NAMESPACE = 'millrace';

type Import = (url: string) => Promise<unknown>;
let importer: Promise<Import> | undefined;

/**
 * Imports a user's JavaScript or TypeScript module. Its imports of millrace and RxJS lead to the copies
 * that are running, wherever the module lies and whatever its package.json and tsconfig.json say.
 */
export async function importModule(url: URL): Promise<unknown> {
  importer ??= installHooks();
  return (await importer)(url.href);
}

async function installHooks(): Promise<Import> {
  const tsx = await import('tsx/esm/api');
  const extension = extname(import.meta.url);
  // Hooks registered later run first, so these two enclose tsx's.
  register(`./hook-es-modules${extension}`, import.meta.url);
  // The namespace keeps tsx, and the user's `paths`, away from every module but the job's own.
  const scoped = tsx.register({ namespace: NAMESPACE });
  register(`./hook-one-copy${extension}`, import.meta.url);
  return (url) => scoped.import(url, import.meta.url);
}
