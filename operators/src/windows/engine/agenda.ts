import { timeline, type Entry, type TimeKind, type Timeline } from '#core';
import { listPanes, type Pane, type Panes } from './pane.ts';

/** Up to this many panes, looking at each is cheaper than keeping an index. */
const FEW = 8;

class Index {
  readonly panesAt: Timeline<Set<Pane>> = [];
  readonly #dues = new Map<Pane, number>();

  move(pane: Pane, due: number | undefined): void {
    const old = this.#dues.get(pane);
    if (old === due) return;
    if (old !== undefined) {
      const others = timeline.get(this.panesAt, old)!;
      others.delete(pane);
      if (others.size === 0) timeline.remove(this.panesAt, old);
    }
    if (due === undefined) return void this.#dues.delete(pane);
    this.#dues.set(pane, due);
    timeline.set(this.panesAt, due, (timeline.get(this.panesAt, due) ?? new Set<Pane>()).add(pane));
  }
}

type DueOf = (pane: Pane, kind: TimeKind) => number | undefined;
type Indexes = Record<TimeKind, Index>;

/** Finds which of a key's panes are due. A key with many gets an index, in its entry's cache. */
export class Agenda {
  readonly #dueOf: DueOf;

  constructor(dueOf: DueOf) {
    this.#dueOf = dueOf;
  }

  /** Call it whenever a pane's timers may have changed. */
  update(entry: Entry<Panes>, pane: Pane, removed = false): void {
    const indexes = entry.cache as Indexes | undefined;
    indexes?.event.move(pane, removed ? undefined : this.#dueOf(pane, 'event'));
    indexes?.processing.move(pane, removed ? undefined : this.#dueOf(pane, 'processing'));
  }

  /** The panes that are due at `time`, by start and end. */
  dueAt(entry: Entry<Panes>, kind: TimeKind, time: number): Pane[] {
    if (entry.cache === undefined) {
      const panes = listPanes(entry.state);
      if (panes.length <= FEW) return panes.filter((pane) => this.#dueOf(pane, kind) === time);
      entry.cache = { event: new Index(), processing: new Index() };
      for (const pane of panes) this.update(entry, pane);
    }
    const due = timeline.get((entry.cache as Indexes)[kind].panesAt, time) ?? [];
    return [...due].sort((a, b) => a.start - b.start || a.end - b.end);
  }

  next(entry: Entry<Panes>, kind: TimeKind): number | undefined {
    if (entry.cache !== undefined) return timeline.first((entry.cache as Indexes)[kind].panesAt);
    let next: number | undefined;
    for (const pane of listPanes(entry.state)) {
      const due = this.#dueOf(pane, kind);
      if (due !== undefined && !(next !== undefined && next <= due)) next = due;
    }
    return next;
  }
}
