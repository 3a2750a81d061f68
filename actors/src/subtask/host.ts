import type { ConnectorContext } from '#core';
import type { JobError } from '../failure.ts';
import type { Switchboard } from '../node/switchboard.ts';
import type { Turns } from '../node/turns.ts';
import type { Plan } from '../plan/plan.ts';
import type { Time } from '../time.ts';
import type { Link } from '../wire/link.ts';
import type { Deployment, Reply, Request, SubtaskCheckpoint, SubtaskId } from '../wire/messages.ts';

/** What a subtask needs of the node that it runs on. */
export interface SubtaskHost {
  readonly deployment: Deployment;
  readonly context: ConnectorContext;
  readonly time: Time;
  readonly turns: Turns;
  readonly switchboard: Switchboard;
  /** Nothing for the node itself, unless it encodes everything. */
  linkTo(node: string): Link | undefined;
  /** It never settles if the attempt ends first. */
  ask(request: Request): Promise<Reply>;
  reached(subtask: SubtaskId, milestone: 'restored' | 'finished'): void;
  saved(share: SubtaskCheckpoint): void;
  /** Of an operator's subtasks, which each warn once, only the first is heard. */
  warnOnce(operator: string, message: string): void;
  failed(error: JobError): void;
}

/** Which subtask one is, in a graph of its own. */
export interface Seat extends SubtaskId {
  readonly plan: Plan;
  readonly host: SubtaskHost;
}
