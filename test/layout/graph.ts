import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** For each source file, what it imports: other files by their path from the root, and packages by name. */
export type Graph = ReadonlyMap<string, readonly string[]>;

// Imports of types count too: they tie files together as much, and reach users in the declarations.
const IMPORT =
  /^(?:import|export)\b[^;'"`=]*?\bfrom '([^']+)'|^import '([^']+)'|(?<!['"`])\bimport\(\s*'([^']+)'/gm;

/** The text of every source file but the tests. */
export function readSources(): Record<string, string> {
  const paths = globSync('*/src/**/*.{ts,tsx}', { cwd: ROOT, ignore: ['**/*.{test,soak,support}.{ts,tsx}'] });
  return Object.fromEntries(paths.sort().map((path) => [path, readFileSync(ROOT + path, 'utf8')]));
}

export function graphOf(sources: Record<string, string>): Graph {
  return new Map(
    Object.entries(sources).map(([path, text]) => {
      const code = text.replace(/^\s*(?:\/\/|\/?\*).*$/gm, '');
      const targets = [...code.matchAll(IMPORT)].map((match) =>
        resolve(path, match[1] ?? match[2] ?? match[3]!),
      );
      return [path, [...new Set(targets)]];
    }),
  );
}

/** The same mapping as `paths` in tsconfig.json. */
function resolve(importer: string, specifier: string): string {
  if (specifier.startsWith('.')) return posix.join(importer, '..', specifier);
  const [first = '', second] = specifier.split('/');
  if (first === 'millrace') return `entries/src/${second ?? first}.ts`;
  if (first.startsWith('#')) return posix.join(first.slice(1), 'src', second ?? '', 'index.ts');
  return first.startsWith('@') ? `${first}/${second}` : first;
}

/** All that `start` imports, directly or not, each with a file that imports it. */
export function reachedFrom(graph: Graph, start: string): Map<string, string> {
  const reached = new Map([[start, start]]);
  for (const path of reached.keys()) {
    for (const target of graph.get(path) ?? []) if (!reached.has(target)) reached.set(target, path);
  }
  return reached;
}

/** At least one cycle of each group of files that import each other. */
export function cyclesIn(graph: Graph): string[] {
  const cycles: string[] = [];
  const visited = new Set<string>();
  function visit(path: string, trail: readonly string[]): void {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(' > '));
    if (visited.has(path)) return;
    visited.add(path);
    for (const target of graph.get(path) ?? []) visit(target, [...trail, path]);
  }
  for (const path of graph.keys()) visit(path, []);
  return cycles;
}
