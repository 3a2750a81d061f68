import { matchState, type RestoredState } from '#core';
import { rangeOf } from '../channels/key-ranges.ts';
import { openBlob, STATE, type BlobRef } from '../checkpoints/format.ts';
import { loadState, piecesFor, type Share } from '../checkpoints/state-reader.ts';
import { StateWriter } from '../checkpoints/state-writer.ts';
import type { SubtaskCheckpoint } from '../wire/messages.ts';
import type { Instance } from './chain.ts';
import type { Seat } from './host.ts';

/** Loads and saves the state of one subtask's operators. */
export class SubtaskState {
  readonly #seat: Seat;
  readonly #share: Share;
  readonly #writers = new Map<Instance, StateWriter>();

  constructor(seat: Seat) {
    const subtasks = seat.host.deployment.stages[seat.stage]!;
    const { split } = subtasks[seat.index]!;
    this.#seat = seat;
    this.#share = { split: split?.id, range: split ? rangeOf(0, 1) : rangeOf(seat.index, subtasks.length) };
  }

  async load(): Promise<Map<string, RestoredState>> {
    const { plan, stage, host } = this.#seat;
    const { operators, dropState, checkpointName } = host.deployment;
    const signatures = operators.map(({ signature }) => signature);
    const matches = matchState(signatures, plan.identities, dropState);
    const download = async ({ name }: BlobRef): Promise<Uint8Array> =>
      openBlob(STATE, (await host.ask({ type: 'get', name })).bytes, name, checkpointName);

    const restored = new Map<string, RestoredState>();
    for (const step of plan.stages[stage]!.steps) {
      const saved = operators.find(({ signature }) => signature.id === step.signature?.id);
      const match = matches.get(step.id);
      const pieces = saved && match ? piecesFor(saved, this.#share) : [];
      if (pieces.length > 0)
        restored.set(step.id, { ...(await loadState(pieces, this.#share.range, download)), ...match });
    }
    return restored;
  }

  /** Every operator's state is cut before this returns. */
  save(instances: readonly Instance[]): Promise<SubtaskCheckpoint['pieces']> {
    const stateful = instances.filter(({ step, processor }) => step.signature && processor.state);
    return Promise.all(
      stateful.map(async (instance) => ({
        operator: instance.step.id,
        piece: { ...this.#share, ...(await this.#writerOf(instance).save()) },
      })),
    );
  }

  #writerOf(instance: Instance): StateWriter {
    const { host } = this.#seat;
    const upload = async (bytes: Uint8Array): Promise<BlobRef> =>
      (await host.ask({ type: 'put', holds: 'state', bytes })).blob!;
    const writer =
      this.#writers.get(instance) ??
      new StateWriter(instance.step.id, instance.processor.state!, upload, host.time);
    this.#writers.set(instance, writer);
    return writer;
  }
}
