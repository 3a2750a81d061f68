import type { Dice } from './dice.ts';
import type { VirtualScheduler } from './virtual-scheduler.ts';

/** What the simulated network, store and sinks have in common. */
export interface World {
  readonly scheduler: VirtualScheduler;
  readonly dice: Dice;
  /** Whether a fault of this kind happens now. Each kind has a budget, so that the job can finish. */
  strikes(kind: 'messages' | 'storeErrors', what: string): boolean;
}

/** One simulated process. Once it is dead, nothing that it does has any effect. */
export interface Process {
  dead: boolean;
  /** A step of a checkpoint or a commit: it takes a while, and the process may die at it, which throws. */
  step(what: string): Promise<void>;
}

/** Under this token a simulation's connectors find their `Process`. */
export const PROCESS = 'millrace.simulatedProcess';
