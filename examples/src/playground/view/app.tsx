import { useEffect, useRef } from 'react';
import { animationFrames, pairwise, type Observable } from 'rxjs';
import type { Simulation } from '../model/simulation.ts';
import type { Saving } from '../model/storage.ts';
import { Code } from './code.tsx';
import { Controls } from './controls.tsx';
import { Legend, LiveWindows, Notes } from './panels.tsx';
import { Timeline } from './timeline.tsx';
import { useLatest } from './use-latest.ts';

/** A hidden tab gets no frames. On its return the story carries on, and does not leap. */
const MAX_FRAME_MS = 250;

interface Props {
  readonly simulation: Simulation;
  readonly saving$: Observable<Saving>;
  readonly notice: string | undefined;
}

export function App({ simulation, saving$, notice }: Props) {
  const view = useLatest(simulation.view$, simulation.view$.value);

  useEffect(() => {
    if (!view.playing) return undefined;
    const frames = animationFrames()
      .pipe(pairwise())
      .subscribe(([last, next]) => simulation.advance(Math.min(next.elapsed - last.elapsed, MAX_FRAME_MS)));
    return () => frames.unsubscribe();
  }, [simulation, view.playing]);

  return (
    <>
      <Header simulation={simulation} playing={view.playing} />
      <main>
        {notice && <p role="alert">{notice}</p>}
        <section className="card stage" aria-label="Timeline">
          <Timeline simulation={simulation} view={view} />
          <Legend />
        </section>
        <Controls settings={view.settings} onChange={(change) => simulation.configure(change)} />
        <Code settings={view.settings} explanation={view.explanation} />
        <div className="card outputs">
          <Notes notes={view.scene.notes} />
          <LiveWindows live$={view.live$} />
        </div>
      </main>
      <SaveStatus saving$={saving$} />
    </>
  );
}

function Header({ simulation, playing }: { simulation: Simulation; playing: boolean }) {
  return (
    <header>
      <div>
        <h1>
          millrace <span>playground</span>
        </h1>
        <p>Records arrive out of order. The watermark decides when a window is complete.</p>
      </div>
      <div className="buttons">
        <button className="primary" onClick={() => simulation.setPlaying(!playing)}>
          {playing ? 'Pause' : 'Play'}
        </button>
        <button onClick={() => simulation.step()}>Step 1 s</button>
        <button onClick={() => simulation.reset()}>Reset</button>
      </div>
    </header>
  );
}

function SaveStatus({ saving$ }: { saving$: Observable<Saving> }) {
  const saving = useLatest<Saving>(saving$, { state: 'saving' });
  // The last outcome stays up during a write, or the line would flicker.
  const text = useRef('');
  if (saving.state === 'failed')
    text.current = 'This browser refused to store the snapshot, so a reload starts afresh.';
  if (saving.state === 'saved') {
    text.current = `The state is in IndexedDB, as a snapshot of ${Math.ceil(saving.bytes / 1000)} kB. Reload, and the windows carry on.`;
  }
  return <footer data-saving={saving.state}>{text.current}</footer>;
}
