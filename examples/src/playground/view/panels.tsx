import { memo } from 'react';
import type { Observable } from 'rxjs';
import { SENSORS } from '../model/feed.ts';
import { COUNTS, type Count } from '../model/pipeline.ts';
import { bounds, type Note } from '../model/scene.ts';
import { DotShape } from './marks.tsx';
import { useLatest } from './use-latest.ts';

const FATES = [
  ['onTime', 'On time'],
  ['late', 'Late, still counted'],
  ['dropped', 'Too late, dropped'],
] as const;

const PHASES = [
  ['filling', 'Filling'],
  ['fired', 'Fired, open to corrections'],
  ['expired', 'Expired'],
] as const;

export function Legend() {
  return (
    <ul className="legend">
      {FATES.map(([fate, label]) => (
        <li key={fate}>
          <svg viewBox="-9 -9 18 18" aria-hidden="true">
            <DotShape fate={fate} />
          </svg>
          {label}
        </li>
      ))}
      {PHASES.map(([phase, label]) => (
        <li key={phase}>
          <svg viewBox="0 0 18 18" className={`window ${phase}`} aria-hidden="true">
            <rect x={1} y={3} width={16} height={12} rx={3} />
          </svg>
          {label}
        </li>
      ))}
      <li className="hint">Click a lane to add a record, or use the arrow keys and Enter.</li>
    </ul>
  );
}

export function Notes({ notes }: { notes: readonly Note[] }) {
  return (
    <section aria-labelledby="notes">
      <h2 id="notes">What just happened</h2>
      <ol className="notes" tabIndex={0} aria-labelledby="notes">
        {notes.map(({ id, kind, sensor, text }) => (
          <li key={id}>
            <span className={`badge ${kind}`}>{kind === 'onTime' ? 'on time' : kind}</span>
            <span>
              <b>{sensor}</b> {text}
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}

export function LiveWindows({ live$ }: { live$: Observable<readonly Count[]> }) {
  const rows = useLatest(live$, []);
  return (
    <section aria-labelledby="live">
      <h2 id="live">
        Live windows <code>runtime.results('{COUNTS}')</code>
      </h2>
      <dl className="live">
        {SENSORS.map((sensor) => (
          <div key={sensor}>
            <dt>{sensor}</dt>
            <dd>
              {rows
                .filter((row) => row.key === sensor)
                .map((row) => (
                  <LiveWindow key={row.window.start} row={row} />
                ))}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

// A row that has not changed is the same object as before, so `memo` skips it.
const LiveWindow = memo(function LiveWindow({ row }: { row: Count }) {
  return (
    <span className="chip">
      {bounds(row.window)} <b>{row.value.count}</b>
    </span>
  );
});
