import { expect, test, vi } from 'vitest';
import type { Blobs, Register } from './broker.ts';
import { DeposedError, Lease } from './lease.ts';
import { readRecord } from './record.ts';

class MemoryRegister implements Register {
  readonly name = 'LEASE';
  revision = 0;
  value: Uint8Array | undefined;
  /** How the next write that lands is answered. */
  answer: 'truly' | 'conflict' | 'timeout' = 'truly';

  async read() {
    return { revision: this.revision, value: this.value };
  }

  async write(value: Uint8Array, revision: number) {
    if (revision !== this.revision) return undefined;
    const { answer } = this;
    Object.assign(this, { value, revision: revision + 1, answer: 'truly' });
    if (answer === 'timeout') throw new Error('timeout');
    return answer === 'conflict' ? undefined : this.revision;
  }
}

const newBlobs = () => ({ put: vi.fn(), get: vi.fn(), list: vi.fn(), delete: vi.fn() }) satisfies Blobs;

async function take(register: Register, holder: string): Promise<Lease> {
  return (await Lease.take(register, await readRecord(register), holder))!;
}

test('of two nodes that saw the same register, one gets the lease', async () => {
  const register = new MemoryRegister();
  const seen = await readRecord(register);
  const leases = await Promise.all(['a', 'b'].map((node) => Lease.take(register, seen, node)));
  expect(leases.map(Boolean)).toEqual([true, false]);
});

test('a holder that wakes after a takeover moves, writes, deletes and releases nothing', async () => {
  const register = new MemoryRegister();
  const blobs = newBlobs();
  const frozen = await take(register, 'a');
  const store = frozen.store(blobs);
  await store.writePointer('1');
  const successor = (await take(register, 'b')).store(newBlobs());
  await expect(store.writePointer('stale')).rejects.toThrow(DeposedError);
  await expect(store.put('blob', new Uint8Array())).rejects.toThrow(DeposedError);
  await expect(store.delete('blob')).rejects.toThrow(DeposedError);
  await expect(frozen.release()).rejects.toThrow(DeposedError);
  expect([blobs.put.mock.calls, blobs.delete.mock.calls]).toEqual([[], []]);
  expect(await successor.readPointer()).toBe('1');
});

test("a node's earlier lease stays lost when the same node takes it again", async () => {
  const register = new MemoryRegister();
  const earlier = await take(register, 'a');
  await take(register, 'b');
  await take(register, 'a');
  await expect(earlier.store(newBlobs()).writePointer('stale')).rejects.toThrow(DeposedError);
});

test('a write that landed unacknowledged is found, and is not taken for a takeover', async () => {
  const register = new MemoryRegister();
  register.answer = 'conflict';
  const store = (await take(register, 'a')).store(newBlobs());
  register.answer = 'conflict';
  await store.writePointer('1');
  register.answer = 'timeout';
  await expect(store.writePointer('2')).rejects.toThrow('timeout');
  expect(await store.readPointer()).toBe('2');
  register.answer = 'timeout';
  await expect(store.writePointer('3')).rejects.toThrow('timeout');
  await store.writePointer('4');
  expect((await readRecord(register)).record).toMatchObject({ holder: 'a', pointer: '4' });
});

test('a record in the first stored format still opens, and a later or foreign one is refused', async () => {
  const holding = (text: string) =>
    readRecord(Object.assign(new MemoryRegister(), { revision: 9, value: new TextEncoder().encode(text) }));
  const stored = '{"epoch":4,"release":"r","pointer":"{}","ending":{"release":"r","revision":9},"format":1}';
  expect((await holding(stored)).record).toMatchObject({ epoch: 4, pointer: '{}', ending: { revision: 9 } });
  await expect(holding('{"format":2}')).rejects.toThrow('a later release');
  for (const text of ['', 'null', '{"format":1}', '{"format":1,"epoch":1,"pointer":5}']) {
    await expect(holding(text)).rejects.toThrow('malformed message at sequence 9');
  }
});
