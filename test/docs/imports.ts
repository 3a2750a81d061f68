import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rxjs from 'rxjs';
import { ROOT } from './markdown.ts';

/** For each name, the module to import it from. */
export type Origins = ReadonlyMap<string, string>;

const RXJS_TYPES = ['OperatorFunction', 'MonoTypeOperatorFunction', 'SchedulerLike'];
const DECLARATION =
  /(?:^ ?|; )(?:(?:export|declare|default|async) )*(?:const|let|class|interface|type|function\*?) ([\w$]+|\{[^}]*\}|\[[^\]]*\])/gm;

/** What rxjs and the package's entries export. Where two have a name, the main entry wins. */
export function publicNames(): Origins {
  const origins = new Map([...Object.keys(rxjs), ...RXJS_TYPES].map((name) => [name, 'rxjs']));
  origins.delete('default');
  const others = readdirSync(join(ROOT, 'entries/src')).flatMap(
    (file) => /^(?!millrace)\w+(?=\.ts$)/.exec(file) ?? [],
  );
  for (const entry of [...others, 'millrace']) {
    const module = entry === 'millrace' ? entry : `millrace/${entry}`;
    for (const name of exportedNames(`entries/src/${entry}.ts`)) origins.set(name, module);
  }
  return origins;
}

/** The values and types that a source file exports. */
export function exportedNames(path: string): string[] {
  const code = readFileSync(join(ROOT, path), 'utf8').replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '');
  const lists = code.matchAll(
    /^export (?:type )?\{([^}]*)\}|^export (?:(?:async )?function|const|interface|type) (\w+)/gm,
  );
  const folders = code.matchAll(/^export \* from '#(\w+)'/gm);
  return [
    ...[...lists].flatMap((match) => (match[1] ?? match[2]!).match(/\w+(?=\s*(?:,|$))/g) ?? []),
    ...[...folders].flatMap((match) => exportedNames(`${match[1]}/src/index.ts`)),
  ];
}

/** The names that `code` declares at its top level. */
export function declaredNames(code: string): string[] {
  return [...code.matchAll(DECLARATION)].flatMap((match) => wordsOf(match[1]!));
}

/** One line of imports for the names that `code` uses but neither declares nor imports. */
export function missingImports(code: string, origins: Origins): string {
  const imported = [...code.matchAll(/\bimport ([^;']*) from /g)].flatMap((match) => wordsOf(match[1]!));
  const present = new Set([...imported, ...declaredNames(code)]);
  return [...new Set(wordsOf(code))]
    .filter((name) => origins.has(name) && !present.has(name))
    .map((name) => `import { ${name} } from '${origins.get(name)}';`)
    .join(' ');
}

function wordsOf(code: string): string[] {
  return code.match(/[\w$]+/g) ?? [];
}
