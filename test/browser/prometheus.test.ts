import { beforeAll, expect, test } from 'vitest';
import { toPrometheus } from '#actors/prometheus';
import { someMetrics, someSubtask } from '../../actors/src/prometheus/metrics.support.ts';
import { complaintsAbout, findPromtool } from './promtool.support.ts';

let promtool: string;
beforeAll(() => {
  promtool = findPromtool();
});

test('promtool accepts the metrics of several jobs, whatever their names hold', () => {
  const names = ['quakes', 'say "hi"\nand \\ more\\', '\r\t\0 }, # ☃ \ud800', ''];
  const jobs = names.map((name) =>
    someMetrics({
      job: name,
      stages: [
        { id: 0, operators: [name], inputs: [], subtasks: [someSubtask({ node: name, split: name })] },
      ],
    }),
  );
  expect(complaintsAbout(toPrometheus(jobs), promtool)).toBe('');
});

test('promtool refuses a quote that is not escaped, so the check above can fail', () => {
  const text = toPrometheus(someMetrics({ job: 'a"b' }));
  expect(complaintsAbout(text.replaceAll('\\"', '"'), promtool)).toMatch(/exit code 1/);
});
