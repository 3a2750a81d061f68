import { randomBytes, randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { JetStreamBlobs } from './blobs.ts';
import { sharedServer } from './server.support.ts';

const nats = sharedServer();

async function newBlobs(job: string = randomUUID()): Promise<JetStreamBlobs> {
  const blobs = new JetStreamBlobs(nats.admin.js, job, 'checkpoints');
  await blobs.create(undefined);
  return blobs;
}

test.each([0, 1, 2 ** 18 - 1, 2 ** 18, 2 ** 18 + 1, 5 * 2 ** 20])('keeps %i bytes whole', async (length) => {
  const blobs = await newBlobs();
  const bytes = randomBytes(length);
  await blobs.put('a-1', bytes);
  await blobs.put('a-1', bytes);
  expect(bytes.equals((await blobs.get('a-1'))!)).toBe(true);
  expect(await blobs.list()).toEqual(['a-1']);
});

test('deleting leaves nothing behind, and spares similar names', async () => {
  const blobs = await newBlobs('tidy');
  await blobs.put('a-1', randomBytes(600_000));
  await blobs.put('a-10', randomBytes(10));
  await blobs.delete('a-1');
  await blobs.delete('never-there');
  expect(await blobs.get('a-1')).toBeUndefined();
  expect(await blobs.list()).toEqual(['a-10']);
  expect((await nats.admin.js.manager.streams.info('MILLRACE_STATE_tidy')).state.messages).toBe(1);
});

test('a half-written blob is absent but listed, and a damaged one is an error', async () => {
  const blobs = await newBlobs('torn');
  const lose = (chunk: string) =>
    nats.admin.js.manager.streams.purge('MILLRACE_STATE_torn', {
      filter: `millrace.torn.state.checkpoints.${chunk}`,
    });
  await blobs.put('half', randomBytes(600_000));
  await blobs.put('damaged', randomBytes(600_000));
  await lose('half.0');
  await lose('damaged.2');
  expect(await blobs.get('half')).toBeUndefined();
  expect((await blobs.list()).sort()).toEqual(['damaged', 'half']);
  await expect(blobs.get('damaged')).rejects.toThrow('damaged in the stream MILLRACE_STATE_torn is damaged');
});
