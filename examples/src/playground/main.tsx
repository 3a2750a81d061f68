import { createRoot } from 'react-dom/client';
import { Simulation } from './model/simulation.ts';
import { keepSaved, loadSnapshot } from './model/storage.ts';
import { App } from './view/app.tsx';

async function open(): Promise<{ simulation: Simulation; notice?: string }> {
  const playing = !matchMedia('(prefers-reduced-motion: reduce)').matches;
  try {
    const snapshot = await loadSnapshot();
    return { simulation: snapshot ? Simulation.restore(snapshot) : Simulation.start({ playing }) };
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    return {
      simulation: Simulation.start({ playing }),
      notice: `The saved state could not be opened, so this is a fresh start. ${reason}`,
    };
  }
}

void open().then(({ simulation, notice }) => {
  const saving$ = keepSaved(simulation);
  createRoot(document.getElementById('root')!).render(
    <App simulation={simulation} saving$={saving$} notice={notice} />,
  );
});
