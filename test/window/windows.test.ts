import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { jsonLines, outcomeOf, shuffled, start } from './command.support.ts';
import { contentOf, file, run } from './scratch.support.ts';

const at = (clock: string) => `2024-03-10T${clock}:00.000Z`;
const table = (...rows: string[]) =>
  `t,k,v\n${rows.map((row) => `${at(row.slice(0, 5))}${row.slice(5)}\n`).join('')}`;
const brief = (rows: Record<string, unknown>[]) =>
  rows.map((row) =>
    Object.values(row)
      .join(' ')
      .replace(/2024-03-10T|:00.000Z/g, ''),
  );

const SAMPLE = table('01:10,b,4', '00:20,b,', '00:50,a,2', '00:10,a,1', '01:00,a,3');

describe.concurrent('a file in any order', () => {
  test.each([
    ['--tumbling 1h', ['a 00:00 01:00 2', 'b 00:00 01:00 1', 'a 01:00 02:00 1', 'b 01:00 02:00 1']],
    ['--session 30m', ['a 00:10 00:40 1', 'b 00:20 00:50 1', 'a 00:50 01:30 2', 'b 01:10 01:40 1']],
    ['--sliding 20m/1h', ['a 00:00 00:20 1', 'a 01:00 01:20 1', 'b 01:00 01:20 1']],
    ['--count 2', ['a 00:10 00:50 2', 'b 00:20 01:10 2']],
    ['--calendar day --tz America/New_York --where k=a', ['a 2024-03-09T05:00 05:00 3']],
    ['--tumbling 1d --where k!=a --where v=4 --where v=3', ['b 00:00 2024-03-11T00:00 1']],
  ])('%s', async (flags, expected) => {
    expect(brief((await run(`${file(SAMPLE)} --time t --key k ${flags}`)).rows())).toEqual(expected);
  });

  test('has every figure, and an empty cell is in none of them', async () => {
    const figures = 'count,count:v,sum:v,avg:v,min:v,max:v,first:v,last:k,distinct:v,p50:v';
    const { stdout, stderr } = await run(`${file(SAMPLE)} --time t --key k --calendar hour --agg ${figures}`);
    const [a, b] = jsonLines(stdout);
    expect(a).toMatchObject({
      count: 2,
      count_v: 2,
      sum_v: 3,
      avg_v: 1.5,
      min_v: 1,
      max_v: 2,
      first_v: 1,
      last_k: 'a',
    });
    expect(JSON.stringify(b)).toBe(
      `{"key":"b","start":"${at('00:00')}","end":"${at('01:00')}","count":1,"count_v":0,"sum_v":null,` +
        '"avg_v":null,"min_v":null,"max_v":null,"first_v":null,"last_k":"b","distinct_v":0,"p50_v":null}',
    );
    expect(stderr).toContain('5 rows read, 0 skipped, 0 late; 4 results');
  });

  test('gives sliding sums that match a calculation by hand, to the last digit', async () => {
    const rows = Array.from({ length: 3000 }, (_, n) => ({
      t: 1.71e12 + n * 7001,
      k: `k${n % 7}`,
      cents: (n * 7919) % 10_007,
    }));
    const expected = [];
    for (let start = 1.71e12 - 1_200_000; start <= rows.at(-1)!.t; start += 600_000) {
      for (const key of new Set(rows.map((row) => row.k))) {
        const within = rows.filter(({ t, k }) => k === key && t >= start && t < start + 1_800_000);
        const [from, end] = [start, start + 1_800_000].map((time) => new Date(time).toISOString());
        const cents = within.reduce((sum, row) => sum + row.cents, 0);
        if (within.length > 0) expected.push({ key, start: from, end, sum_v: cents / 100 });
      }
    }
    const lines = shuffled(rows, 1).map(({ t, k, cents }) => `${t},${k},${cents / 100}\n`);
    const halves = [lines.slice(0, 1500), lines.slice(1500)].map((half) => file(`t,k,v\n${half.join('')}`));
    expect((await run(`${halves.join(' ')} --time t --key k --sliding 30m/10m --agg sum:v`)).rows()).toEqual(
      expected,
    );
  });

  test('gives sums with no noise where amounts cancel', async () => {
    const amounts = { a: [0.1, 0.2, -0.3], b: [100.1, -100], c: [1e15, 0.25, -1e15], d: [1e-30, 2e-30] };
    const rows = Object.entries(amounts).flatMap(([key, all]) => all.map((v) => `00:00,${key},${v}`));
    const outcome = await run(`${file(table(...rows))} --time t --key k --tumbling 1h --agg sum:v`);
    expect(outcome.rows().map((row) => row['sum_v'])).toEqual([0, 0.1, 0.25, 3e-30]);
  });

  test('keeps keys as they were typed, and takes several, nested ones too', async () => {
    const users = ['"007"', '7', '9007199254740993', '9007199254740992', 'null'];
    const lines = users.map((id) => `{"t":1710028800,"user":{"id":${id}},"a.b":true}\n`);
    const { rows } = await run(`${file(lines.join(''))} --time t --key user.id,a.b --tumbling 1h`);
    expect(rows().map((row) => row['key'])).toEqual(
      [null, 7, '007', '9007199254740992', '9007199254740993'].map((id) => [id, true]),
    );
  });

  test('decides between equal times by value, where a stream goes by arrival', async () => {
    const tied = table('00:00,a,2', '00:00,a,10', '00:00,a,1', '00:00,a,3');
    const flags = '--time t --tumbling 1h --agg first:v,last:v';
    expect((await run(`${file(tied)} ${flags}`)).rows()).toMatchObject([{ first_v: 1, last_v: 10 }]);
    expect((await run(flags, tied)).rows()).toMatchObject([{ first_v: 2, last_v: 3 }]);
  });

  test('says how many rows did not fill a count window', async () => {
    expect((await run(`${file(SAMPLE)} --time t --count 3`)).stderr).toContain('left out 2 rows at the end');
  });
});

describe.concurrent('a stream', () => {
  test('prints a window while its input is still open', async () => {
    const child = start(['window', '--time', 't', '--tumbling', '1h']);
    const outcome = outcomeOf(child);
    child.stdin.write(table('00:10,a,1', '01:00,a,1'));
    const [first] = (await once(child.stdout, 'data')) as [string];
    expect(brief(jsonLines(first))).toEqual(['00:00 01:00 1']);
    child.stdin.end(`${at('00:59')},a,1\n`);
    expect((await outcome).stderr).toContain('3 rows read, 0 skipped, 1 late; 2 results');
  });

  test('waits for disorder, revises within the lateness, and writes later rows aside', async () => {
    const input = table(
      '00:10,a,1',
      '01:09,a,1',
      '00:20,a,1',
      '01:10,a,1',
      '00:30,a,1',
      '01:30,a,1',
      '00:40,a,9',
    );
    const { rows } = await run(
      '--time t --tumbling 1h --out-of-order 10m --lateness 20m --late aside',
      input,
    );
    expect(brief(rows())).toEqual(['00:00 01:00 2', '00:00 01:00 3', '01:00 02:00 3']);
    expect(jsonLines(contentOf('aside'))).toEqual([{ t: at('00:40'), k: 'a', v: '9' }]);
  });

  test('names the sessions that a revised one replaces', async () => {
    const { rows } = await run(
      '--time t --session 10m --lateness 1h',
      table('00:00,a,1', '00:30,a,1', '00:05,a,1'),
    );
    expect(rows()[1]).toMatchObject({
      end: at('00:15'),
      count: 2,
      replaces: [{ start: at('00:00'), end: at('00:10') }],
    });
  });

  test('ends quietly when its reader has gone, though its input has not ended', async () => {
    const child = start(['window', '--time', 't', '--sliding', '1d/1s']);
    const outcome = outcomeOf(child);
    child.stdin.write(table('00:00,a,1', '09:00,a,1'));
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await outcome).toMatchObject({ code: 0, stderr: '' });
  });
});

describe.concurrent('output', () => {
  const hostile = table('00:00,=1+1,-2', '00:00,"\x1b[2J\x9b,""",1', '00:00,-5,1');

  test('as CSV has no formula and no control character', async () => {
    const { stdout } = await run(`${file(hostile)} --time t --key k --tumbling 1h --agg sum:v --output csv`);
    expect(stdout.replaceAll(`${at('00:00')},${at('01:00')}`, '…').split('\n')).toEqual([
      'key,start,end,sum_v',
      '"\\u001b[2J\\u009b,""",…,1',
      '-5,…,1',
      "'=1+1,…,-2",
      '',
    ]);
  });

  test.each(['jsonl', 'table'])('as %s has no control character, and nor have messages', async (format) => {
    const { stdout, stderr } = await run(
      `${file(`${hostile}\x1b[1m,a,1`)} --time t --key k --tumbling 1h --output ${format}`,
    );
    expect(stdout).toContain('\\u001b[2J\\u009b');
    expect(stderr).toContain('\\u001b[1m');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  test('as a table is aligned, in the time zone, with bars', async () => {
    const input = file(table('00:10,東京,1.5', '00:20,東京,10', '00:30,a,2.25'));
    const { stdout } = await run(
      `${input} --time t --key k --tumbling 1h --agg count,sum:v --tz Asia/Tokyo --output table`,
    );
    expect(stdout.split('\n')).toEqual([
      'k     start (Asia/Tokyo)  end               count  sum_v  count 0–2',
      'a     2024-03-10 09:00    2024-03-10 10:00      1   2.25  ██████████',
      '東京  2024-03-10 09:00    2024-03-10 10:00      2  11.50  ████████████████████',
      '',
    ]);
  });
});
