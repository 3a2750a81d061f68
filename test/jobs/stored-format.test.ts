import { readFileSync } from 'node:fs';
import { collectSink } from 'millrace/testing';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { embedded, Feed, GlassStore, lines, run } from './helpers.support.ts';
import { INPUT, storedJob, storedPipeline } from './stored-job.support.ts';

interface Fixture {
  pointer: string;
  /** In base64. */
  blobs: Record<string, string>;
  committed: unknown[];
}

// Two subtasks wrote it. It has a layer of changes, a removed key, and output that was never committed.
test('a checkpoint of format version 1 restores, at another parallelism', async () => {
  const fixture = JSON.parse(
    readFileSync(new URL('fixtures/checkpoint-v1.json', import.meta.url), 'utf8'),
  ) as Fixture;
  const [store, output] = [new GlassStore(), collectSink()];
  store.pointer = fixture.pointer;
  for (const [name, text] of Object.entries(fixture.blobs))
    store.blobs.set(name, new Uint8Array(Buffer.from(text, 'base64')));
  output.values.push(...fixture.committed);

  const handle = run(storedJob(new Feed(...INPUT).end(), output), { checkpoints: { store }, parallelism: 3 });
  await handle.done;
  expect(handle.metrics()).toMatchObject({ recordsIn: 12, checkpoints: { restoredFrom: 2 } });
  expect(lines(output.values)).toEqual(lines(await embedded(storedPipeline(from(INPUT)))));
});
