import type { SchedulerLike } from 'rxjs';
import { readPointer } from '../index.ts';
import { decodeAnnouncement, type Announcement } from './announcement.ts';
import type { Broker } from './broker.ts';
import { BEAT_MS } from './membership.ts';
import { pause } from './pause.ts';
import { readRecord, type JobRecord } from './record.ts';

/** Long enough to hear a busy node at least once. */
const LISTEN_MS = 2.5 * BEAT_MS;

export interface NodeStatus {
  readonly id: string;
  readonly name: string;
  readonly version: string;
  /** `standby` is a node without work, as when it has another version or plan than the coordinator. */
  readonly role: 'coordinator' | 'worker' | 'standby';
  readonly leaving: boolean;
}

export interface ClusterStatus {
  /** The coordinator's word, such as `running`. With none: `finished`, `failed`, `stopped` or `electing`. */
  readonly status: string;
  readonly coordinator: string | undefined;
  readonly nodes: readonly NodeStatus[];
  readonly attempt: number | undefined;
  readonly checkpoint: { readonly id: number; readonly completedAt: number } | undefined;
  /** Why the job gave up, if it has. */
  readonly failure: string | undefined;
}

/** Looks at a cluster from outside, without its nodes noticing. */
export async function surveyCluster(
  { register, gossip }: Pick<Broker, 'register' | 'gossip'>,
  scheduler: SchedulerLike,
): Promise<ClusterStatus> {
  const heard = new Map<string, Announcement>();
  let refusal: Error | undefined;
  const receive = (message: Uint8Array): void => {
    const announcement = decodeAnnouncement(message);
    if (announcement !== undefined) heard.set(announcement.id, announcement);
  };
  gossip.listen(receive, (error) => (refusal = error));
  await pause(scheduler, LISTEN_MS);
  gossip.close();
  if (refusal !== undefined) throw refusal;
  const nodes = [...heard.values()].filter(({ state }) => state !== 'left');
  return summarize((await readRecord(register)).record, nodes);
}

function summarize({ holder, epoch, pointer, ending }: JobRecord, nodes: Announcement[]): ClusterStatus {
  const coordinator = nodes.find(({ id }) => id === holder);
  const saved = pointer === undefined ? undefined : readPointer(pointer);
  const failure = ending !== undefined && ending.revision > epoch ? ending.failure : undefined;
  const atRest = failure !== undefined ? 'failed' : saved?.checkpoint?.finished ? 'finished' : 'stopped';
  const roleOf = (id: string): NodeStatus['role'] =>
    id === holder ? 'coordinator' : coordinator?.job?.nodes.includes(id) ? 'worker' : 'standby';
  return {
    status: coordinator ? (coordinator.job?.status ?? 'running') : nodes.length > 0 ? 'electing' : atRest,
    coordinator: coordinator?.id,
    nodes: nodes
      .map(({ id, name, version, state, release }) => {
        return { id, name, version, role: roleOf(id), leaving: state === 'leaving' && release !== '' };
      })
      .sort((left, right) => (left.id < right.id ? -1 : 1)),
    attempt: saved?.attempt,
    checkpoint: saved?.checkpoint && { id: saved.checkpoint.id, completedAt: saved.checkpoint.completedAt },
    failure,
  };
}
