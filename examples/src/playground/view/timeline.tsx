import { useLayoutEffect, useRef, useState, type KeyboardEvent, type MouseEvent } from 'react';
import { SENSORS } from '../model/feed.ts';
import { seconds } from '../model/scene.ts';
import type { Simulation, View } from '../model/simulation.ts';
import { AXIS_Y, HEIGHT, LANE_HEIGHT, laneAt, laneTop, Marks, TOP } from './marks.tsx';
import { useLatest } from './use-latest.ts';

/** Where the next record would go. It keeps its place on the screen while time passes under it. */
interface Cursor {
  readonly lane: number;
  readonly behindMs: number;
}

const AHEAD_MS = 3000;
const CURSOR_STEP_MS = 500;
const CURSOR_MOVES: Record<string, Cursor | undefined> = {
  ArrowLeft: { lane: 0, behindMs: CURSOR_STEP_MS },
  ArrowRight: { lane: 0, behindMs: -CURSOR_STEP_MS },
  ArrowUp: { lane: -1, behindMs: 0 },
  ArrowDown: { lane: 1, behindMs: 0 },
};

const clamp = (value: number, low: number, high: number) => Math.min(high, Math.max(low, value));

function useWidth() {
  const ref = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(1000);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.max(200, entry!.contentRect.width)));
    observer.observe(ref.current!);
    return () => observer.disconnect();
  }, []);
  return { ref, width };
}

export function Timeline({ simulation, view }: { simulation: Simulation; view: View }) {
  const now = useLatest(simulation.now$, simulation.now$.value);
  const { ref, width } = useWidth();
  const [cursor, setCursor] = useState<Cursor>({ lane: 0, behindMs: 1000 });
  const spanMs = clamp(width * 26, 18_000, 32_000);
  const scale = width / spanMs;
  const leftMs = now + AHEAD_MS - spanMs;

  const add = ({ lane, behindMs }: Cursor) => simulation.add(SENSORS[lane]!, now - behindMs);
  const under = ({ clientX, clientY, currentTarget }: MouseEvent): Cursor => {
    const { left, top } = currentTarget.getBoundingClientRect();
    return { lane: laneAt(clientY - top), behindMs: now - leftMs - (clientX - left) / scale };
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const move = CURSOR_MOVES[event.key];
    if (!move && event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    if (!move) return add(cursor);
    setCursor({
      lane: clamp(cursor.lane + move.lane, 0, SENSORS.length - 1),
      behindMs: clamp(
        cursor.behindMs + move.behindMs,
        CURSOR_STEP_MS - AHEAD_MS,
        now - leftMs - CURSOR_STEP_MS,
      ),
    });
  };

  return (
    <div
      ref={ref}
      className="timeline"
      role="application"
      aria-label="Timeline. The arrow keys choose a sensor and a time, and Enter adds a record there."
      tabIndex={0}
      onKeyDown={onKeyDown}
      onMouseMove={(event) => setCursor(under(event))}
      onClick={(event) => add(under(event))}
    >
      <svg width="100%" height={HEIGHT} aria-hidden="true">
        <g transform={`translate(${-leftMs * scale})`}>
          <Axis leftMs={leftMs} spanMs={spanMs} scale={scale} />
          <Marks scene={view.scene} settings={view.settings} scale={scale} />
        </g>
        <Lanes />
        <Now x={(now - leftMs) * scale} />
        <Ghost x={(now - cursor.behindMs - leftMs) * scale} lane={cursor.lane} time={now - cursor.behindMs} />
      </svg>
      <span className="unseen" aria-live="polite">
        {SENSORS[cursor.lane]}, {seconds(Math.abs(cursor.behindMs))} {cursor.behindMs < 0 ? 'ahead' : 'ago'}
      </span>
    </div>
  );
}

function Axis({ leftMs, spanMs, scale }: { leftMs: number; spanMs: number; scale: number }) {
  const stepMs = scale * 2000 > 56 ? 2000 : 4000;
  const first = Math.floor(leftMs / stepMs);
  return Array.from({ length: Math.ceil(spanMs / stepMs) + 2 }, (_, index) => {
    const time = (first + index) * stepMs;
    return (
      <g key={time} className="tick" transform={`translate(${time * scale})`}>
        <line y1={TOP} y2={AXIS_Y + 4} />
        <text y={AXIS_Y + 18}>{time / 1000} s</text>
      </g>
    );
  });
}

function Lanes() {
  return SENSORS.map((sensor, lane) => (
    <g key={sensor} className="lane" transform={`translate(0 ${laneTop(lane)})`}>
      <line x2="100%" y1={LANE_HEIGHT} y2={LANE_HEIGHT} />
      <text x={12} y={16}>
        {sensor}
      </text>
    </g>
  ));
}

function Now({ x }: { x: number }) {
  return (
    <g className="now" transform={`translate(${x})`}>
      <line y1={TOP - 4} y2={AXIS_Y} />
      <text x={6} y={TOP + 15}>
        now
      </text>
    </g>
  );
}

function Ghost({ x, lane, time }: { x: number; lane: number; time: number }) {
  return (
    <g className="ghost" transform={`translate(${x} ${laneTop(lane) + LANE_HEIGHT / 2 + 8})`}>
      <circle r={9} />
      <path d="M-4 0h8M0-4v8" />
      <text y={-15}>{seconds(time)}</text>
    </g>
  );
}
