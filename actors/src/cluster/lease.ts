import type { OpenStore } from '#core';
import type { Blobs, Register } from './broker.ts';
import { encodeRecord, readRecord, type Ending, type JobRecord, type Reading } from './record.ts';

/** A write conflicts only with this holder's own earlier tries, of which few can be under way. */
const MAX_CONFLICTS = 10;

export class DeposedError extends Error {
  override readonly name = 'DeposedError';
  readonly retryable = false;

  constructor() {
    super('Another process has taken over this job, because this one was silent for too long.');
  }
}

/**
 * The right to coordinate a job. Time only suggests when to take it from another node. Safety comes from
 * compare-and-set: after a takeover, no write of the former holder can succeed.
 */
export class Lease {
  /** Set once another node is known to have taken over. */
  lost = false;
  private readonly register: Register;
  private current: Reading;
  private writes: Promise<unknown> = Promise.resolve();

  private constructor(register: Register, current: Reading) {
    this.register = register;
    this.current = current;
  }

  /** Takes the lease, unless the register has changed since `seen`. */
  static async take(
    register: Register,
    seen: Reading,
    holder: string,
    release?: string,
  ): Promise<Lease | undefined> {
    const record = { ...seen.record, holder, release, epoch: seen.revision + 1 };
    const revision = await register.write(encodeRecord(record), seen.revision);
    const current = revision === undefined ? await readRecord(register) : { revision, record };
    return current.record.holder === holder ? new Lease(register, current) : undefined;
  }

  /** Compares the register's state with this lease, and says whether it still holds. */
  holdsAt({ revision, record }: Reading): boolean {
    const { holder, epoch } = this.current.record;
    if (revision > this.current.revision && (record.holder !== holder || record.epoch !== epoch))
      this.lost = true;
    return !this.lost;
  }

  /** Gives the lease up, and records how the job ended if it did. */
  release(ending?: Omit<Ending, 'revision'>): Promise<void> {
    return this.update((revision) => ({
      holder: undefined,
      ...(ending && { ending: { ...ending, revision } }),
    }));
  }

  /** A checkpoint store that only this lease can change. Closing it does not release the lease. */
  store(blobs: Blobs): OpenStore {
    const held = <T>(action: () => Promise<T>): Promise<T> =>
      this.lost ? Promise.reject(new DeposedError()) : action();
    return {
      put: (name, bytes) => held(() => blobs.put(name, bytes)),
      get: (name) => blobs.get(name),
      list: () => blobs.list(),
      delete: (name) => held(() => blobs.delete(name)),
      readPointer: () => this.inTurn(async () => (await this.refresh()).record.pointer),
      writePointer: (pointer) => this.update(() => ({ pointer })),
      close: async () => {},
    };
  }

  private update(change: (revision: number) => Partial<JobRecord>): Promise<void> {
    return this.inTurn(async () => {
      for (let tries = 0; tries < MAX_CONFLICTS; tries++) {
        if (this.lost) throw new DeposedError();
        const record = { ...this.current.record, ...change(this.current.revision + 1) };
        const revision = await this.register.write(encodeRecord(record), this.current.revision);
        if (revision !== undefined) {
          this.current = { revision, record };
          return;
        }
        // Either a takeover, or an earlier write of ours that timed out and has landed all the same.
        await this.refresh();
      }
      throw new Error(
        `${this.register.name} refused ${MAX_CONFLICTS} writes in a row. Only the job may change it.`,
      );
    });
  }

  private async refresh(): Promise<Reading> {
    const reading = await readRecord(this.register);
    if (!this.holdsAt(reading)) throw new DeposedError();
    this.current = reading;
    return reading;
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.writes.then(action);
    this.writes = result.catch(() => {});
    return result;
  }
}
