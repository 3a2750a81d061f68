import { createRuntime, tapSideOutput, withRuntime, type Runtime, type Snapshot } from 'millrace';
import { Subject, type Observable, type Subscription } from 'rxjs';
import { SENSORS, type Arrival, type Reading } from './feed.ts';
import { COUNTS, countReadings, tooLate, type Count } from './pipeline.ts';
import { EMPTY_SCENE, withOutcome, type Scene } from './scene.ts';
import type { Settings } from './settings.ts';

/** One subscription to the pipeline under fixed settings, and the scene that it has painted. */
export class Run {
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly live$: Observable<readonly Count[]>;
  scene: Scene;

  private readonly readings = new Subject<Reading>();
  private readonly subscription: Subscription;
  private seen = { dropped: false, watermark: -Infinity, fired: [] as Count[] };

  constructor(settings: Settings, saved?: { snapshot: Snapshot; scene: Scene }) {
    this.settings = settings;
    this.scene = saved?.scene ?? EMPTY_SCENE;
    this.runtime = createRuntime({ restore: saved?.snapshot });
    let failure: { error: unknown } | undefined;
    this.subscription = countReadings(this.readings, settings)
      .pipe(
        tapSideOutput(tooLate, () => (this.seen.dropped = true)),
        withRuntime(this.runtime),
      )
      .subscribe({
        next: (element) => {
          if (element.kind === 'record') this.seen.fired.push(element.value);
          if (element.kind === 'watermark') this.seen.watermark = element.timestamp;
        },
        error: (error: unknown) => {
          if (this.subscription) throw error;
          failure = { error };
        },
      });
    // A snapshot that does not fit the pipeline is refused during subscription.
    if (failure) throw failure.error;
    this.live$ = this.runtime.results<{ count: number }, string>(COUNTS);
  }

  /** Operators are synchronous, so all that a record causes has happened when `next` returns. */
  feed(arrival: Arrival): void {
    this.seen = { dropped: false, watermark: this.scene.watermark, fired: [] };
    this.readings.next(arrival);
    // `results` reports once a burst, but the scene follows every record, so it asks for the state.
    const live = SENSORS.flatMap((sensor) => this.runtime.stateOf<Count[]>(COUNTS, sensor) ?? []);
    this.scene = withOutcome(this.scene, { ...this.seen, arrival, live });
  }

  close(): void {
    this.subscription.unsubscribe();
  }
}
