import type { CheckpointStore, OpenStore } from '#core';
import type { Process, World } from './world.ts';

/** A checkpoint store whose every call takes time, may fail before or after it has landed, or kill its caller. */
export class Disk {
  readonly blobs = new Map<string, Uint8Array>();
  pointer: string | undefined;
  readonly #world: World;
  #holder: Process | undefined;

  constructor(world: World) {
    this.#world = world;
  }

  /** Whoever opens it last may move the pointer, as with a lease. Anybody may write and delete blobs. */
  storeOf(process: Process): CheckpointStore {
    return {
      name: 'the simulated store',
      open: async () => {
        this.#holder = process;
        return this.#open(process);
      },
    };
  }

  #open(process: Process): OpenStore {
    const call = async <T>(what: string, effect: () => T): Promise<T> => {
      await this.#mayFail(process, `before it ${what}`);
      const result = effect();
      await this.#mayFail(process, `after it ${what}`);
      return result;
    };
    return {
      put: async (name, bytes) => {
        const what = `writes a blob of ${name.replace(/.*-/, '')}`;
        await this.#mayFail(process, `before it ${what}`);
        this.blobs.set(name, bytes.slice(0, bytes.length >> 1));
        await this.#mayFail(process, `while it ${what}`);
        this.blobs.set(name, bytes.slice());
      },
      get: (name) => call('reads a blob', () => this.blobs.get(name)?.slice()),
      list: () => call('lists the blobs', () => [...this.blobs.keys()]),
      delete: (name) => call('deletes a blob', () => void this.blobs.delete(name)),
      readPointer: () => call('reads the pointer', () => this.pointer),
      writePointer: (pointer) =>
        call('moves the pointer', () => {
          if (this.#holder !== process) throw new Error('another coordinator has taken over.');
          this.pointer = pointer;
        }),
      async close() {},
    };
  }

  async #mayFail(process: Process, when: string): Promise<void> {
    await process.step(when);
    if (!this.#world.strikes('storeErrors', `the store fails ${when}`)) return;
    throw Object.assign(new Error('it timed out.'), { transient: true });
  }
}
