/**
 * A module hook of Node's: a job's files are ES modules even where package.json lacks `"type": "module"`.
 * Otherwise they would be turned into CommonJS, whose `require` goes past every hook.
 */
import { readFile } from 'node:fs/promises';
import type { ResolveHook } from 'node:module';

const MODULE_SYNTAX = /^(import\s*[{*'"]|import\s+\w|export\s)/m;

export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  return (await isUsersEsModule(new URL(resolved.url))) ? { ...resolved, format: 'module' } : resolved;
};

async function isUsersEsModule(url: URL): Promise<boolean> {
  if (url.protocol !== 'file:' || url.pathname.includes('/node_modules/')) return false;
  if (/\.(tsx?|jsx)$/.test(url.pathname)) return true;
  return url.pathname.endsWith('.js') && MODULE_SYNTAX.test(await readFile(url, 'utf8'));
}
