import type { Snapshot } from 'millrace';
import { BehaviorSubject, type Observable } from 'rxjs';
import { arrivalsBetween, type Arrival } from './feed.ts';
import { COUNTS, type Count } from './pipeline.ts';
import { Run } from './run.ts';
import { MEMORY_MS, type Scene } from './scene.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';

export interface View {
  readonly settings: Settings;
  readonly playing: boolean;
  readonly scene: Scene;
  readonly explanation: string;
  readonly live$: Observable<readonly Count[]>;
}

/** The page's own state, which travels in the snapshot's `meta`. */
interface Meta {
  readonly version: typeof META_VERSION;
  readonly settings: Settings;
  readonly playing: boolean;
  readonly scene: Scene;
  readonly now: number;
}

const META_VERSION = 1;
/** A first visit opens this far in, so that the timeline is full. */
const OPENING_MS = 32_000;

/** Plays the feed into the pipeline, on a clock that the visitor can pause. */
export class Simulation {
  readonly now$: BehaviorSubject<number>;
  readonly view$: BehaviorSubject<View>;
  private run: Run;

  private constructor(run: Run, now: number, playing: boolean) {
    this.run = run;
    this.now$ = new BehaviorSubject(now);
    this.view$ = new BehaviorSubject(viewOf(run, playing));
  }

  static start({ playing }: { playing: boolean }): Simulation {
    return new Simulation(replay(DEFAULT_SETTINGS, OPENING_MS, []), OPENING_MS, playing);
  }

  static restore(snapshot: Snapshot): Simulation {
    const meta = snapshot.meta as Meta | undefined;
    if (meta?.version !== META_VERSION) throw new Error('Another version of this page saved it.');
    return new Simulation(new Run(meta.settings, { snapshot, scene: meta.scene }), meta.now, meta.playing);
  }

  snapshot(): Snapshot {
    const { settings, playing, scene } = this.view$.value;
    const meta: Meta = { version: META_VERSION, settings, playing, scene, now: this.now$.value };
    return this.run.runtime.snapshot({ meta });
  }

  advance(ms: number): void {
    const from = this.now$.value;
    const arrivals = arrivalsBetween(from, from + ms, this.run.settings.disorder * 1000);
    for (const arrival of arrivals) this.run.feed(arrival);
    this.now$.next(from + ms);
    if (arrivals.length > 0) this.publish();
  }

  step(): void {
    this.advance(1000);
    this.publish(false);
  }

  add(sensor: string, time: number): void {
    this.run.feed({ sensor, time: Math.round(time), arrivedAt: this.now$.value, addedByHand: true });
    this.publish();
  }

  setPlaying(playing: boolean): void {
    this.publish(playing);
  }

  /** Runs the last minute again under the new settings, to show the same records windowed differently. */
  configure(change: Partial<Settings>): void {
    const byHand = this.run.scene.dots.filter((dot) => dot.addedByHand);
    this.switchTo(replay({ ...this.run.settings, ...change }, this.now$.value, byHand));
  }

  reset(): void {
    this.now$.next(OPENING_MS);
    this.switchTo(replay(DEFAULT_SETTINGS, OPENING_MS, []));
  }

  private switchTo(run: Run): void {
    this.run.close();
    this.run = run;
    this.publish();
  }

  private publish(playing = this.view$.value.playing): void {
    this.view$.next(viewOf(this.run, playing));
  }
}

function replay(settings: Settings, now: number, byHand: readonly Arrival[]): Run {
  const run = new Run(settings);
  const fed = arrivalsBetween(Math.max(0, now - MEMORY_MS), now, settings.disorder * 1000);
  for (const arrival of [...fed, ...byHand].sort((a, b) => a.arrivedAt - b.arrivedAt)) run.feed(arrival);
  return run;
}

function viewOf({ settings, scene, live$, runtime }: Run, playing: boolean): View {
  const explanation = runtime.explain().find(({ id }) => id === COUNTS)?.summary ?? '';
  return { settings, playing, scene, explanation, live$ };
}
