import { formatDuration } from '#core';
import { JobError } from '../failure.ts';
import type { Endpoint } from './endpoint.ts';
import type { Frame, Message, NodeReport } from './messages.ts';

export const HEARTBEAT_MS = 500;
/** Loading a large state keeps a thread busy for many seconds on end. */
const PATIENCE_WHILE_RESTORING = 12;

export interface LinkOptions {
  readonly attempt: string;
  readonly address: string;
  /** Such as `'node a'`. */
  readonly name: string;
  readonly silenceMs: number;
  readonly broken: (error: JobError) => void;
}

/** Numbers the messages between two parties of one attempt, so that each arrives once, or the attempt fails. */
export class Link {
  readonly address: string;
  readonly #endpoint: Endpoint;
  readonly #options: LinkOptions;
  #sent = 0;
  #received = 0;
  #heard = false;
  /** Counted in beats, so that a pause of this thread is not taken for the other's silence. */
  #silentBeats = 0;

  constructor(endpoint: Endpoint, options: LinkOptions) {
    this.address = options.address;
    this.#endpoint = endpoint;
    this.#options = options;
  }

  /** Gives the encoded size, or 0. */
  send(message: Message): number {
    const bytes = this.#send(message, this.#sent + 1);
    this.#sent++;
    return bytes;
  }

  /** Call it every `HEARTBEAT_MS`. */
  beat(restoring: boolean, report?: NodeReport): void {
    this.#send({ type: 'heartbeat', report }, this.#sent);
    const { name, silenceMs, broken } = this.#options;
    const limitMs = silenceMs * (restoring && this.#heard ? PATIENCE_WHILE_RESTORING : 1);
    if (++this.#silentBeats * HEARTBEAT_MS <= limitMs) return;
    const advice = 'It may have died, lost its connection, or be stuck in code that does not return';
    broken(
      new JobError(`Nothing was heard from ${name} for ${formatDuration(limitMs)}. ${advice}.`, {
        remedy: 'wait',
      }),
    );
  }

  /** Whether the frame is to be acted on. */
  accept({ sequence, message }: Frame): boolean {
    this.#heard = true;
    this.#silentBeats = 0;
    const isNumbered = message.type !== 'heartbeat';
    const expected = this.#received + (isNumbered ? 1 : 0);
    if (sequence > expected) {
      const { name, broken } = this.#options;
      broken(
        new JobError(`Message ${this.#received + 1} from ${name} was lost on the way.`, { remedy: 'wait' }),
      );
    }
    if (sequence !== expected) return false;
    this.#received = sequence;
    return true;
  }

  #send(message: Message, sequence: number): number {
    return this.#endpoint.send(this.address, { attempt: this.#options.attempt, sequence, message });
  }
}
