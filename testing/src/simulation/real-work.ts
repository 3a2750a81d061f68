import { asyncScheduler } from 'rxjs';
import { Time } from '#actors';

/** A timer or a file operation that takes longer is somebody else's, or never ends. */
const PATIENCE_MS = 1000;
const WAITED_FOR = /^(Timeout|FSReq|CloseReq)/;

const realTime = new Time(asyncScheduler);
/** The timers of the simulations that are themselves waiting. */
let ownTimers = 0;

/** Only Node says what is under way. */
function underWay(): number {
  const resources = globalThis.process?.getActiveResourcesInfo?.() ?? [];
  return resources.filter((kind) => WAITED_FOR.test(kind)).length - ownTimers;
}

/**
 * Notices the real timers and file operations that a job's code starts. Were the virtual clock to run on
 * meanwhile, a sleep of 5 ms would outlast every timeout.
 */
export class RealWork {
  /** What is under way before the job's first turn, such as a test's time limit, is not the job's. */
  #ignored = Infinity;
  #patienceMs = PATIENCE_MS;

  /** Resolves once pending promises have had their turn, and no new real work is left. */
  async settled(): Promise<void> {
    await realTime.breathe();
    let count = underWay();
    for (const deadline = realTime.now() + this.#patienceMs; count > this.#ignored; count = underWay()) {
      if (realTime.now() >= deadline) {
        // A process that is full of other timers must not hold the simulation up again and again.
        this.#patienceMs >>= 1;
        break;
      }
      ownTimers++;
      await realTime.sleep(1);
      ownTimers--;
      await realTime.breathe();
    }
    this.#ignored = count;
  }
}
