import type { Decoder } from '../data/decoder.ts';
import { NotPlainData, type Encoder } from '../data/encoder.ts';
import { describe, SnapshotError } from '../errors.ts';
import type { SavedKey } from './saved.ts';

/** Throws a `SnapshotError` that names the operator, the key and the path, if the state is not plain data. */
export function writeSavedKey(encoder: Encoder, saved: SavedKey, operator: string): void {
  encoder.value(saved.key);
  encoder.value(saved.order);
  encoder.value(saved.eventDue);
  encoder.value(saved.processingDue);
  try {
    encoder.value(saved.state);
  } catch (error) {
    if (!(error instanceof NotPlainData)) throw error;
    const key = saved.key === undefined ? '' : `, key ${describe(saved.key)}`;
    throw new SnapshotError(`Cannot save ${operator}${key}: ${error.explain('state')}`);
  }
}

export function readSavedKey(decoder: Decoder): SavedKey {
  return {
    key: decoder.value(),
    order: decoder.value() as number,
    eventDue: decoder.value() as number | undefined,
    processingDue: decoder.value() as number | undefined,
    state: decoder.value(),
  };
}
