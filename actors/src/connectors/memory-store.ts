import type { CheckpointStore } from '#core';

/** Keeps checkpoints in memory. They outlive a failure and a `stop()`, but not the process. */
export function memoryStore(): CheckpointStore {
  const blobs = new Map<string, Uint8Array>();
  let pointer: string | undefined;
  let holder: object | undefined;
  return {
    name: 'the memory store',
    local: 'checkpoints in memory',
    async open() {
      if (holder)
        throw new Error('Another job is using this memory store. Stop it first, or give each job its own.');
      const self = (holder = {});
      const checkHeld = (): void => {
        if (holder !== self) throw new Error('it has been closed.');
      };
      return {
        async put(name, bytes) {
          checkHeld();
          blobs.set(name, bytes);
        },
        get: async (name) => blobs.get(name),
        list: async () => [...blobs.keys()],
        async delete(name) {
          checkHeld();
          blobs.delete(name);
        },
        readPointer: async () => pointer,
        async writePointer(next) {
          checkHeld();
          pointer = next;
        },
        async close() {
          if (holder === self) holder = undefined;
        },
      };
    },
  };
}
