import { expect, test } from 'vitest';
import { createActor } from 'xstate';
import { deferred, type Deferred } from '../deferred.ts';
import { play, walkEveryPath } from '../paths.support.ts';
import { coordinatorMachine, type CoordinatorEvent, type CoordinatorWork } from './machine.ts';

/** The calls that must have succeeded just before each call. A failure or an end may come at any time. */
const FOLLOWS: Record<string, string[]> = {
  startAttempt: ['open', 'endAttempt', 'recover'],
  checkpoint: ['startAttempt', 'commit'],
  commit: ['checkpoint'],
  endAttempt: ['commit'],
};

function makeRig() {
  const broken: string[] = [];
  const timers = new Set<() => void>();
  const facts = { nodes: true, finished: false, outOfDate: false, wanted: false };
  const last = { call: '', succeeded: false, halted: false, deployed: false, ending: '' };
  let pending: Deferred<never> | undefined;
  const must = (holds: boolean, rule: string) => holds || broken.push(rule);
  const call = (name: string): Promise<never> => {
    const before = FOLLOWS[name];
    must(!before || (last.succeeded && before.includes(last.call)), `${name} may not follow ${last.call}`);
    must(last.call !== 'close', 'nothing follows the close');
    Object.assign(last, { call: name, succeeded: false });
    return (pending = deferred<never>()).promise;
  };
  const undeployed = (name: string) => (Object.assign(last, { halted: false, deployed: false }), call(name));
  const work: CoordinatorWork = {
    timeoutMs: 1000,
    hasNodes: () => facts.nodes,
    hasFinished: () => facts.finished,
    isOutOfDate: () => facts.outOfDate,
    wantsCheckpoint: () => facts.wanted,
    msUntilCheckpoint: () => 1000,
    show: (status) => (last.deployed ||= status === 'running'),
    open: () => call('open'),
    startAttempt: () => (must(facts.nodes, 'an attempt needs a node'), call('startAttempt')),
    checkpoint(stop) {
      must(!last.halted, 'halted subtasks take no further checkpoint');
      last.halted = stop;
      return call('checkpoint');
    },
    commit: () => call('commit'),
    endAttempt: () => (must(last.halted, 'a redeployment halts the job first'), undeployed('endAttempt')),
    recover: () => undeployed('recover'),
    close({ status }) {
      const isCommitted = last.succeeded && ['commit', 'startAttempt'].includes(last.call);
      if (status === 'finished') must(facts.finished && isCommitted, 'it finishes after the last commit');
      if (status === 'stopped' && last.deployed) must(last.halted && isCommitted, 'it stops after a commit');
      last.ending = status;
      return call('close');
    },
  };
  const clock = {
    setTimeout: (ring: () => void) => (timers.add(ring), ring),
    clearTimeout: (ring: () => void) => void timers.delete(ring),
  };
  const actor = createActor(coordinatorMachine, { input: work, clock }).start();
  const send = (event: CoordinatorEvent) => () =>
    actor.getSnapshot().status === 'active' && actor.send(event);
  const flip = (fact: keyof typeof facts) => () => (
    (facts[fact] = !facts[fact]),
    send({ type: 'changed' })()
  );
  const moves = {
    succeed: () => ((last.succeeded = true), pending?.resolve(0 as never)),
    reject: () => pending?.reject(new Error('refused')),
    timer: () => [...timers].forEach((ring) => timers.delete(ring) && ring()),
    nodes: flip('nodes'),
    finished: flip('finished'),
    outOfDate: flip('outOfDate'),
    wanted: flip('wanted'),

    progressed: send({ type: 'progressed' }),
    fail: send({ type: 'fail', error: new Error('thrown') }),
    stop: send({ type: 'stop' }),
    cancel: send({ type: 'cancel' }),
  };
  const snapshot = () => actor.getSnapshot();
  const situation = () => [snapshot().value, last.ending || [snapshot().context.stopping, facts, last]];
  return { moves, broken, timers, last, snapshot, situation };
}

test('on every path, a coordinator commits only checkpoints, and a stop brings it to its end', async () => {
  const [reached, endings] = [new Set<string>(), new Set<string>()];
  await walkEveryPath(makeRig, async (rig) => {
    const { value } = rig.snapshot();
    reached.add(typeof value === 'string' ? value : Object.keys(value)[0]!);
    // At worst: the checkpoint under way and its commit, the halting one and its commit, and the close.
    for (const move of ['stop', 'succeed', 'succeed', 'succeed', 'succeed', 'succeed']) await play(rig, move);
    endings.add(rig.last.ending);
    const outcome = [...rig.broken, rig.snapshot().status, `${rig.timers.size} timers`];
    expect(outcome.join()).toBe('done,0 timers');
  });
  expect([...reached].sort()).toEqual(Object.keys(coordinatorMachine.states).sort());
  expect([...endings].sort()).toEqual(['cancelled', 'failed', 'finished', 'stopped']);
});
