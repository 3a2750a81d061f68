// What the page draws. It decides nothing about windows: it only remembers what the engine did.
import type { Window } from 'millrace';
import type { Arrival } from './feed.ts';
import type { Count } from './pipeline.ts';

export interface Dot extends Arrival {
  readonly id: number;
  /** A `'late'` record came behind the watermark, and still counted. */
  readonly fate: 'onTime' | 'late' | 'dropped';
  /** -1, 0 or 1: records with close times would hide each other on one line. */
  readonly row: number;
}

export interface Box extends Window {
  readonly id: number;
  readonly sensor: string;
  readonly count: number;
  readonly firings: number;
  readonly phase: 'filling' | 'fired' | 'expired';
}

export interface Note {
  readonly id: number;
  readonly kind: Count['timing'] | 'merged' | 'expired' | 'dropped';
  readonly sensor: string;
  readonly text: string;
}

export interface Scene {
  readonly watermark: number;
  readonly dots: readonly Dot[];
  readonly boxes: readonly Box[];
  /** The newest first. */
  readonly notes: readonly Note[];
  readonly nextId: number;
}

/** What the engine did with one record. */
export interface Outcome {
  readonly arrival: Arrival;
  readonly dropped: boolean;
  readonly watermark: number;
  readonly fired: readonly Count[];
  readonly live: readonly Count[];
}

type Draft = { -readonly [Field in keyof Scene]: Scene[Field] };

/** How far back the scene remembers, which is well past the left edge of the timeline. */
export const MEMORY_MS = 60_000;
const MAX_DOTS = 500;
const MAX_NOTES = 30;
const CLOSE_MS = 350;

export const EMPTY_SCENE: Scene = { watermark: -Infinity, dots: [], boxes: [], notes: [], nextId: 0 };

export const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;
export const bounds = ({ start, end }: Window): string =>
  `[${Math.round(start / 100) / 10}, ${Math.round(end / 100) / 10})`;

export function withOutcome(scene: Scene, outcome: Outcome): Scene {
  const { arrival, dropped, watermark, fired, live } = outcome;
  const horizon = arrival.arrivedAt - MEMORY_MS;
  const draft: Draft = { ...scene, watermark, boxes: scene.boxes.filter((box) => box.end > horizon) };

  const fate = dropped ? 'dropped' : arrival.time <= scene.watermark ? 'late' : 'onTime';
  const remembered = scene.dots.filter((dot) => dot.arrivedAt > horizon).slice(1 - MAX_DOTS);
  draft.dots = [...remembered, { ...arrival, fate, row: freeRow(remembered, arrival), id: draft.nextId++ }];
  if (dropped) note(draft, 'dropped', arrival.sensor, `record at ${seconds(arrival.time)} came too late`);

  for (const result of fired) fire(draft, result);
  const open = new Set(live.map((result) => place(draft, result).id));
  for (const box of draft.boxes) if (box.phase !== 'expired' && !open.has(box.id)) expire(draft, box);
  return draft;
}

function freeRow(dots: readonly Dot[], { sensor, time }: Arrival): number {
  const close = dots.filter((dot) => dot.sensor === sensor && Math.abs(dot.time - time) < CLOSE_MS);
  const crowd = (row: number) => close.filter((dot) => dot.row === row).length;
  return [0, -1, 1].reduce((best, row) => (crowd(row) < crowd(best) ? row : best));
}

/** Finds or makes the box of a result's window. A session takes over the boxes that it has grown around. */
function place(draft: Draft, { key, window, value }: Count): Box {
  const inside = draft.boxes.filter(
    (box) =>
      box.sensor === key && box.phase !== 'expired' && box.start >= window.start && box.end <= window.end,
  );
  const [first] = inside;
  const isSame = first?.start === window.start && first.end === window.end;
  if (inside.length > 1) note(draft, 'merged', key, `${inside.length} sessions became ${bounds(window)}`);
  draft.boxes = draft.boxes.filter((box) => box === first || !inside.includes(box));
  return put(draft, {
    id: first?.id ?? draft.nextId++,
    sensor: key,
    start: window.start,
    end: window.end,
    count: value.count,
    firings: inside.reduce((sum, box) => sum + box.firings, 0),
    phase: isSame ? first.phase : 'filling',
  });
}

function fire(draft: Draft, result: Count): void {
  const box = place(draft, result);
  put(draft, { ...box, firings: box.firings + 1, phase: result.timing === 'early' ? 'filling' : 'fired' });
  note(draft, result.timing, box.sensor, `${bounds(box)} fired with count ${box.count}`);
}

function expire(draft: Draft, box: Box): void {
  put(draft, { ...box, phase: 'expired' });
  note(draft, 'expired', box.sensor, `${bounds(box)} ${box.firings > 0 ? 'freed its state' : 'never fired'}`);
}

function put(draft: Draft, box: Box): Box {
  const index = draft.boxes.findIndex(({ id }) => id === box.id);
  draft.boxes = index < 0 ? [...draft.boxes, box] : draft.boxes.with(index, box);
  return box;
}

function note(draft: Draft, kind: Note['kind'], sensor: string, text: string): void {
  draft.notes = [{ id: draft.nextId++, kind, sensor, text }, ...draft.notes.slice(0, MAX_NOTES - 1)];
}
