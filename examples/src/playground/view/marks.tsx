// Records, windows and the watermark, drawn at `time * scale`. The timeline scrolls them as one group,
// so they render when the scene changes, and not on every frame.
import { memo } from 'react';
import { SENSORS } from '../model/feed.ts';
import { seconds, type Box, type Dot, type Scene } from '../model/scene.ts';
import type { Settings } from '../model/settings.ts';

export const TOP = 36;
export const LANE_HEIGHT = 92;
export const AXIS_Y = TOP + SENSORS.length * LANE_HEIGHT;
export const HEIGHT = AXIS_Y + 28;

const LABEL_REACH_MS = 10_000;

export const laneTop = (lane: number): number => TOP + lane * LANE_HEIGHT;
export const laneAt = (y: number): number =>
  Math.min(SENSORS.length - 1, Math.max(0, Math.floor((y - TOP) / LANE_HEIGHT)));

const topOf = (sensor: string) => laneTop(SENSORS.findIndex((name) => name === sensor));

interface Props {
  readonly scene: Scene;
  readonly settings: Settings;
  readonly scale: number;
}

export const Marks = memo(function Marks({ scene, settings, scale }: Props) {
  const overlapping = settings.assigner === 'sliding';
  // New settings replay the scene. The key keeps unrelated marks from gliding into each other.
  return (
    <g key={`${JSON.stringify(settings)} ${scale}`}>
      {Number.isFinite(scene.watermark) && <WatermarkLine watermark={scene.watermark} scale={scale} />}
      {scene.boxes.map((box) => (
        <WindowBox key={box.id} box={box} scale={scale} overlapping={overlapping} />
      ))}
      {scene.dots.map((dot) => (
        <RecordDot key={dot.id} dot={dot} scale={scale} overlapping={overlapping} />
      ))}
    </g>
  );
});

function WatermarkLine({ watermark, scale }: { watermark: number; scale: number }) {
  return (
    <g className="watermark" style={{ transform: `translateX(${watermark * scale}px)` }}>
      <rect className="past" x={-4000} y={TOP} width={4000} height={AXIS_Y - TOP} />
      <line y1={TOP - 8} y2={AXIS_Y} />
      <rect className="flag" x={-131} y={8} width={132} height={22} rx={5} />
      <text x={-65} y={23}>
        watermark {seconds(watermark)}
      </text>
    </g>
  );
}

/** Overlapping windows take turns to reach up and down, so that both hold the row of records. */
function extent(box: Box, overlapping: boolean) {
  if (!overlapping) return { y: 24, height: 60, label: 40 };
  const isUpper = Math.round((2 * box.start) / (box.end - box.start)) % 2 === 0;
  return isUpper ? { y: 21, height: 44, label: 36 } : { y: 43, height: 44, label: 81 };
}

function WindowBox({ box, scale, overlapping }: { box: Box; scale: number; overlapping: boolean }) {
  const { y, height, label } = extent(box, overlapping);
  const width = Math.max(2, (box.end - box.start) * scale - 3);
  const firings = box.firings > 1 ? `· fired ${box.firings}×` : '· fired';
  // A long session's start scrolls out of sight, so its label follows its end.
  const labelX = 7 + Math.max(0, box.end - box.start - LABEL_REACH_MS) * scale;
  return (
    <g
      className={`window ${box.phase}`}
      data-window={`${box.sensor} ${box.start} ${box.end} ${box.count}`}
      style={{ transform: `translate(${box.start * scale + 1.5}px, ${topOf(box.sensor)}px)` }}
    >
      <rect y={y} width={width} height={height} rx={7} style={{ width }} />
      {box.firings > 0 && (
        <rect key={box.firings} className="flash" y={y} width={width} height={height} rx={7} />
      )}
      <text x={labelX} y={label}>
        <tspan className="count">{box.count}</tspan>
        {box.firings > 0 && width > 78 && <tspan dx={4}>{firings}</tspan>}
      </text>
    </g>
  );
}

export function DotShape({ fate }: { fate: Dot['fate'] }) {
  if (fate === 'onTime') return <circle className="record onTime" r={5} />;
  if (fate === 'late') return <path className="record late" d="M0-7.5 7.5 0 0 7.5-7.5 0z" />;
  return <path className="record dropped" d="M-5-5 5 5M5-5-5 5" />;
}

/** Where windows overlap, only a narrow band lies inside both. */
function RecordDot({ dot, scale, overlapping }: { dot: Dot; scale: number; overlapping: boolean }) {
  const [rowY, rowGap] = overlapping ? [54, 5] : [63, 11];
  const y = topOf(dot.sensor) + rowY + dot.row * rowGap;
  return (
    <g transform={`translate(${dot.time * scale} ${y})`}>
      {dot.addedByHand && <circle className="by-hand" r={10} />}
      <DotShape fate={dot.fate} />
    </g>
  );
}
