import { describe, expect, it } from 'vitest';
import { cyclesIn, graphOf, reachedFrom, readSources } from './graph.ts';
import { forbiddenImports, needsOfNode } from './rules.ts';

const sources = readSources();
const graph = graphOf(sources);

describe('imports', () => {
  it('point toward core, and reach another folder only through its index', () => {
    expect(forbiddenImports(graph)).toEqual([]);
  });

  it('form no cycle', () => {
    expect(cyclesIn(graph)).toEqual([]);
  });

  it.each(['millrace', 'actors', 'testing'])('of the entry %s need nothing from Node', (entry) => {
    expect(reachedFrom(graph, `entries/src/${entry}.ts`).has('core/src/elements.ts')).toBe(true);
    expect(needsOfNode(graph, entry)).toEqual([]);
  });
});

describe('the checks', () => {
  const adding = (path: string, line: string) =>
    graphOf({ ...sources, [path]: `${line}\n${sources[path] ?? ''}` });

  it.each([
    ['core/src/a.ts', "import { agg } from '#operators';", 'operators/src/index.ts'],
    ['operators/src/a.ts', "import type {\n  Job,\n} from '../../actors/src/job.ts';", 'actors/src/job.ts'],
    ['operators/src/a.ts', "export * from '../../core/src/keys.ts';", 'core/src/keys.ts'],
    ['actors/src/a.ts', "await import('#transports/files');", 'transports/src/files/index.ts'],
    ['cli/src/a.ts', "import '@nats-io/nats-core/internal';", '@nats-io/nats-core'],
    ['transports/src/files/a.ts', "import { Kvm } from '@nats-io/kv';", '@nats-io/kv'],
    ['examples/src/a.ts', "import { keyId } from '#core';", 'core/src/index.ts'],
    ['unheard-of/src/a.ts', "import { of } from 'rxjs';", 'rxjs'],
  ])('refuse %s with %j', (path, line, target) => {
    expect(forbiddenImports(adding(path, line))).toContain(`${path} imports ${target}`);
  });

  it('find a cycle', () => {
    expect(cyclesIn(adding('core/src/errors.ts', "import './keys.ts';")).join()).toMatch(
      /keys\.ts > core\/src\/errors/,
    );
  });

  it('find a Node module deep below a browser entry', () => {
    expect(needsOfNode(adding('transports/src/memory/index.ts', "import 'fs';"), 'actors')).toContain(
      'transports/src/memory/index.ts imports fs',
    );
  });
});
