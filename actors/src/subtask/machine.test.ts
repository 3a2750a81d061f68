import { expect, test } from 'vitest';
import { createActor } from 'xstate';
import type { Barrier } from '../channels/batch.ts';
import { deferred } from '../deferred.ts';
import { play, walkEveryPath } from '../paths.support.ts';
import { subtaskMachine, type Duty, type SubtaskEvent, type SubtaskWork } from './machine.ts';

function makeRig() {
  const restoring = deferred();
  const broken: string[] = [];
  const facts = {
    duty: undefined as Duty | undefined,
    asked: false,
    restored: false,
    started: false,
    inputEnded: false,
    reportedEnd: false,
    barrier: undefined as Barrier | undefined,
    aligned: false,
    halted: false,
    failed: false,
    closed: false,
  };
  const must = (holds: boolean, rule: string) => holds || broken.push(rule);
  const work: SubtaskWork = {
    restore: () => ((facts.asked = true), restoring.promise),
    assume(duty) {
      must(facts.started && !facts.closed, 'it works only between its start and its close');
      must(facts.halted === (duty === 'rest'), 'it rests after a stopping barrier, and only then');
      must(facts.aligned === (duty === 'drain'), 'it takes no input from alignment until the snapshot');
      facts.duty = duty;
    },
    snapshot(barrier) {
      must(barrier === facts.barrier && facts.duty === 'drain', 'one snapshot follows each drained barrier');
      Object.assign(facts, { barrier: undefined, aligned: false, halted: barrier.stop });
    },
    report(milestone) {
      must(milestone === 'restored' || facts.inputEnded, 'it finishes only after its input');
      facts[milestone === 'restored' ? 'restored' : 'reportedEnd'] = true;
    },
    reportFailure() {
      must(!facts.closed, 'a failure is reported before the close');
      facts.failed = true;
    },
    close() {
      must(!facts.closed, 'it closes once');
      facts.closed = true;
    },
  };
  const actor = createActor(subtaskMachine, { input: work }).start();
  const send = (event: SubtaskEvent) => facts.closed || actor.send(event);
  // The coordinator sends a barrier only to a job that has started, and only one at a time.
  const sendBarrier = (stop: boolean) => () => {
    if (!facts.started || facts.barrier || facts.halted) return;
    send({ type: 'barrier', barrier: (facts.barrier = { checkpoint: 1, stop }) });
  };
  const moves = {
    restore: () => send({ type: 'restore' }),
    loaded: () => facts.asked && restoring.resolve(),
    unloadable: () => facts.asked && restoring.reject(new Error('damaged')),
    start: () => ((facts.started ||= facts.restored), send({ type: 'start' })),
    barrier: sendBarrier(false),
    stoppingBarrier: sendBarrier(true),
    aligned: () => ((facts.aligned = facts.barrier !== undefined), send({ type: 'aligned' })),
    drained: () => send({ type: 'drained' }),
    inputEnded: () => ((facts.inputEnded = true), send({ type: 'inputEnded' })),
    fail: () => send({ type: 'fail', error: new Error('thrown') }),
    cancel: () => send({ type: 'cancel' }),
  };
  const state = () => actor.getSnapshot().value;
  return { moves, facts, broken, state, situation: () => (facts.closed ? state() : [state(), facts]) };
}

test('on every path, a subtask keeps the order of restore, barrier, snapshot, end and close', async () => {
  const reached = new Set<string>();
  await walkEveryPath(makeRig, ({ facts, broken, state }) => {
    const value = state();
    const name = typeof value === 'string' ? value : Object.keys(value)[0]!;
    reached.add(name);
    expect(broken).toEqual([]);
    expect([facts.failed, facts.closed]).toEqual([
      name === 'failed',
      name === 'failed' || name === 'cancelled',
    ]);
  });
  expect([...reached].sort()).toEqual(Object.keys(subtaskMachine.states).sort());
});

test('from wherever a started subtask is, it answers its barrier and reports its end', async () => {
  await walkEveryPath(makeRig, async (rig) => {
    if (!rig.facts.started || rig.facts.closed) return;
    for (const move of ['inputEnded', 'aligned', 'drained', 'drained']) await play(rig, move);
    expect(rig.facts.barrier).toBeUndefined();
    expect(rig.facts.halted || rig.facts.reportedEnd).toBe(true);
  });
});
