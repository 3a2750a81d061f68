import { isBuiltin } from 'node:module';
import { reachedFrom, type Graph } from './graph.ts';

const PUBLIC = /^entries\/src\/\w+\.ts$/;
const NATS = /^@nats-io\//;
const isFile = (target: string): boolean => /\.\w+$/.test(target) && target.includes('/');

/** Which files each folder may import, besides its own. */
const FILES: Record<string, RegExp[]> = {
  core: [],
  operators: [/^core\/src\/index/],
  transports: [/^core\/src\/index/],
  actors: [/^(core|operators)\/src\/index/, /^transports\/src\/memory\/index/],
  testing: [/^(core|operators|actors)\/src\/index/, /^transports\/src\/memory\/index/],
  entries: [/^(core|operators|transports|actors|testing)\/.*index/],
  cli: [/^(core|transports|actors)\/.*index/, /^entries\//],
  examples: [PUBLIC, /^scripts\//],
  bench: [PUBLIC, /^(examples|scripts)\//],
};

/** Which packages each shipped folder may import. Examples and benchmarks may use any, as a user would. */
const PACKAGES: Record<string, RegExp[]> = {
  core: [/^(rxjs|immer)$/],
  operators: [/^rxjs$/],
  transports: [/^(rxjs|papaparse|tinyglobby)$/, /^node:/],
  'transports/src/nats': [NATS],
  actors: [/^(rxjs|xstate|tsyringe|reflect-metadata)$/],
  testing: [/^rxjs$/],
  entries: [/^(rxjs|tsx)$/, /^node:/],
  cli: [/^rxjs$/, /^node:/],
  examples: [/./],
  bench: [/./],
};

export function forbiddenImports(graph: Graph): string[] {
  return [...graph].flatMap(([path, targets]) => {
    const allows = (rules: Record<string, RegExp[]>, target: string): boolean =>
      Object.entries(rules).some(
        ([folder, patterns]) => path.startsWith(`${folder}/`) && patterns.some((each) => each.test(target)),
      );
    return targets
      .filter((target) => target.split('/')[0] !== path.split('/')[0])
      .filter((target) => !allows(isFile(target) ? FILES : PACKAGES, target))
      .map((target) => `${path} imports ${target}`);
  });
}

/** What an entry reaches that a browser does not have. */
export function needsOfNode(graph: Graph, entry: string): string[] {
  return [...reachedFrom(graph, `entries/src/${entry}.ts`)]
    .filter(([target]) => isBuiltin(target) || NATS.test(target) || /^(tsx|tinyglobby)$/.test(target))
    .map(([target, importer]) => `${importer} imports ${target}`);
}
