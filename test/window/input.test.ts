import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { outcomeOf, start } from './command.support.ts';
import { contentOf, file, folder, run } from './scratch.support.ts';

const FLAGS = '--time at --key shop --tumbling 1d --agg sum:paid';
const CLEAN =
  'at,shop,paid\n2024-03-10T14:05:00Z,Café,1234\n2024-03-10T15:00:00Z,Café,0.5\n2024-03-13T00:00:00Z,007,2\n';
const RESULT = [
  { key: 'Café', start: '2024-03-10T00:00:00.000Z', end: '2024-03-11T00:00:00.000Z', sum_paid: 1234.5 },
  { key: '007', start: '2024-03-13T00:00:00.000Z', end: '2024-03-14T00:00:00.000Z', sum_paid: 2 },
];
const objects = (...times: (string | bigint)[]) =>
  ['"Café","Paid":1234', '"Café","Paid":"0.5"', '"007","Paid":2'].map(
    (rest, index) =>
      `{"at":${typeof times[index] === 'string' ? `"${times[index]}"` : times[index]},"shop":${rest}}`,
  );

describe.concurrent('gives the clean result for', () => {
  const german =
    'Umsatz;;\r\n;;\r\nAT ;Shop;PAID\r\n10.03.2024 14:05;Café;1.234\r\n10.03.2024 15:00; Café ;0,5\r\n13.03.2024;007;2\r\n';
  const american =
    'paid\tshop\tat\n$1,234.00\tCafé\t3/10/2024 2:05 PM\n5E-1\tCafe\u0301\t3/10/2024 11:59 PM\n2\t007\t3/13/2024 12:00 AM';
  test.each([
    ['gzip', gzipSync(CLEAN)],
    [
      'amounts with a currency',
      'at;shop;paid;tax\n10.03.2024;Café;1.234;0,19\n10.03.2024;Café;0,5 EUR;0\n13.03.2024;007;2;0\n',
    ],
    ['a German spreadsheet in Windows-1252', Buffer.from(german, 'latin1')],
    ['an American one in UTF-16', Buffer.from(`\ufeff${american}`, 'utf16le')],
    [
      'JSON Lines in nanoseconds',
      objects(1710028800000000000n, 1710115199999999999n, 1710288000000000000n).join('\n'),
    ],
    [
      'a JSON array with month names',
      `[${objects('10/Mar/2024:14:05:00 +0000', 'March 10, 2024', '13 Mar 2024').join()}]`,
    ],
  ])('%s', async (_, content) => {
    const { rows, stderr } = await run(`${file(content)} ${FLAGS}`);
    expect(rows()).toEqual(RESULT);
    expect(stderr).toContain('3 rows read, 0 skipped');
  });

  test('gzip with no header, on standard input', async () => {
    const { rows } = await run(`${FLAGS} --columns at,shop,paid`, gzipSync(CLEAN.slice(CLEAN.indexOf('\n'))));
    expect(rows()).toEqual(RESULT);
  });
});

describe.concurrent('times', () => {
  test('in seconds are detected, and it says so', async () => {
    const { rows, stderr } = await run('--time t --tumbling 1m', '{"t":1710079500}\n');
    expect(rows()).toEqual([
      { start: '2024-03-10T14:05:00.000Z', end: '2024-03-10T14:06:00.000Z', count: 1 },
    ]);
    expect(stderr).toContain('t is read as seconds since 1970');
  });

  test('with no offset are in --tz, whose days follow its clocks', async () => {
    const { rows } = await run('--time t --calendar day --tz America/New_York', 't\n2024-03-10 23:59\n');
    expect(rows()).toEqual([
      { start: '2024-03-10T05:00:00.000Z', end: '2024-03-11T04:00:00.000Z', count: 1 },
    ]);
  });

  test('may have their date and their clock in two fields', async () => {
    const input = file('Date;Time\n16/12/2006;17:24:00\n');
    expect((await run(`${input} --time Time --tumbling 1h`)).stderr).toContain('--time DATE,CLOCK');
    expect((await run(`${input} --time Date,Time --tumbling 1h`)).rows()).toEqual([
      { start: '2006-12-16T17:00:00.000Z', end: '2006-12-16T18:00:00.000Z', count: 1 },
    ]);
  });

  const unsettled = `t,v\n${'01/02/2024,1\n'.repeat(30_000)}`;
  const flags = '--time t --calendar month';
  const february = [{ start: '2024-02-01T00:00:00.000Z', end: '2024-03-01T00:00:00.000Z', count: 30_001 }];

  test('are settled by a date far down a file or a stream', async () => {
    const settled = `${unsettled}13/02/2024,1`;
    expect((await run(`${file(settled)} ${flags}`)).rows()).toEqual(february);
    expect((await run(flags, settled)).rows()).toEqual(february);
  });

  test('that nothing settles stop the command, and the flag that it names helps', async () => {
    const input = file(`${unsettled}02/02/2024,1`);
    const { code, stdout, stderr } = await run(`${input} ${flags}`);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(
      /line 2: t "01\/02\/2024" could have the day or the month first.*--time-format dmy/,
    );
    expect((await run(`${input} ${flags} --time-format dmy`)).rows()).toEqual(february);
  });
});

test.concurrent('the decimal commas of another column show that 1.200 is twelve hundred', async () => {
  const { rows, stderr } = await run(`${file('at;shop;paid;tax\n2024-03-10;a;1.200;0,19\n')} ${FLAGS}`);
  expect(rows()).toMatchObject([{ sum_paid: 1200 }]);
  expect(stderr).toContain('paid is read with a decimal comma, like other columns');
});

test.concurrent.each([
  [
    'two stray quotes',
    `${CLEAN}2024-03-10,"a,1\n2024-03-10,b",1\n`,
    FLAGS,
    'line 5: quotes join several lines into one row',
  ],
  [
    'a --where that nothing fits',
    CLEAN,
    `${FLAGS} --where shop=cafe`,
    'no shop of "cafe". Its values include "Café", "007"',
  ],
  ['a length with no unit', CLEAN, '--time at --session 30', 'so it is 30 milliseconds'],
  [
    'percentiles that are estimates',
    CLEAN + '2024-03-10,a,1\n'.repeat(10_000),
    '--time at --tumbling 1d --agg p50:paid',
    'estimates, within 0.5%, in 1 window',
  ],
])('points out %s', async (_, content, flags, note) => {
  const { code, stderr } = await run(`${file(content)} ${flags}`);
  expect([code, stderr]).toEqual([0, expect.stringContaining(note)]);
});

test.concurrent('keys that look alike stay apart, with a note', async () => {
  const { rows, stderr } = await run(`${file(`${CLEAN}2024-03-10,CAFÉ.,1`)} ${FLAGS}`);
  expect(rows()).toHaveLength(3);
  expect(stderr).toContain('shop has values that look alike, "Café" and "CAFÉ."');
});

test.concurrent('bad rows are skipped, the first few with their line and reason', async () => {
  const bad = `soon,x,1\n2024-03-10,x,much\n2024-03-10,x\n${',x,1\n'.repeat(4)}`;
  const name = file(CLEAN + bad);
  const { code, rows, stderr } = await run(`${name} ${FLAGS}`);
  expect([code, rows()]).toEqual([0, RESULT]);
  expect(stderr.replaceAll(`millrace: skipped ${name}, `, '').split('\n')).toEqual([
    'line 5: at "soon" is not a time in a known form',
    'line 6: paid "much" is not a number',
    'line 7: the row has 2 cells, but the header has 3',
    'line 8: at is missing',
    'line 9: at is missing',
    'millrace: skipped 2 more rows.',
    '10 rows read, 7 skipped, 0 late; 2 results',
    '',
  ]);
});

test.concurrent('a row of millions of stray quotes is one bad row', async () => {
  const { rows, stderr } = await run(`${file(`${CLEAN}2024-03-10,${'"x'.repeat(8e6)}\n`)} ${FLAGS}`);
  expect(rows()).toEqual(RESULT);
  expect(stderr).toContain('line 5: the row has text after a closing quote');
});

describe.concurrent('stops with no result and no stack trace, and names', () => {
  const long = 'x'.repeat(17 << 20);
  test.each([
    [
      'a misspelt column',
      CLEAN.replace('shop', 'shops'),
      /no field "shop" \(--key\). Did you mean "shops"\?\n.*at, shops, paid/,
    ],
    ['a misspelt property', '{"at":1,"shop":1,"piad":1}', /no field "paid" \(--agg\). Did you mean "piad"/],
    ['rows within an object', '{"data":[{"at":1}]}', /If the rows are in data/],
    ['two columns of one name', CLEAN.replaceAll('\n', ',paid\n'), /columns 3 and 4 are both named "paid"/],
    ['an ambiguous number', 'at;shop;paid\n2024-03-10;a;1.234\n', /could be 1234 or 1.234.*--decimal/],
    ['a missing header', CLEAN.slice(CLEAN.indexOf('\n')), /no header.*--columns/],
    ['rows that are all bad', 'at,shop,paid\nsoon,a,1\n', /no row of input\d+ is usable/],
    ['a sum too large', CLEAN + '2024-03-01,a,1e308\n'.repeat(2), /sum_paid is above 1.8e308/],
    ['an empty file', '', /no rows of data/],
    ['a long cell', `${CLEAN}2024-03-10,${long},1\n`, /line 5: a row is longer than 16 MiB/],
    [
      'a quote that stays open for long',
      `${CLEAN}2024-03-10,"\n${long}`,
      /line 5: .*a quote that never closes/,
    ],
    ['deep nesting', `{"at":${'['.repeat(1 << 20)}`, /nested more than 256 deep/],
    [
      'binary data',
      gzipSync(CLEAN.repeat(9), { level: 1 }).map((byte, at) => (byte * at) % 64),
      /binary data/,
    ],
    [
      'a gzip that is cut off',
      gzipSync(CLEAN).subarray(0, -9),
      /gzip data is cut off. Copy or download it again.\n$/,
    ],
  ])('%s', async (_, content, message) => {
    const { code, stdout, stderr } = await run(`${file(content)} ${FLAGS}`);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([code, stdout]).toEqual([1, '']);
  });

  test('more open windows than the heap has room for', async () => {
    const rows = Array.from({ length: 600_000 }, (_, n) => `1710079500,${n},1\n`);
    const args = ['window', file(`at,shop,paid\n${rows.join('')}`), ...FLAGS.split(' ')];
    const { code, stderr } = await outcomeOf(start(args, folder, 96));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/fill the memory.*--out-of-order/)]);
  });

  test('a file that is not there', async () => {
    expect(await run(`absent ${FLAGS}`)).toMatchObject({
      code: 1,
      stderr: 'millrace: cannot read absent: there is no such file or folder.\n',
    });
  });

  test('a --late that is an input, which it leaves alone', async () => {
    const name = file(CLEAN);
    expect((await run(`${name} ${FLAGS} --late ./${name}`)).stderr).toContain('--late would overwrite');
    expect(contentOf(name)).toBe(CLEAN);
  });
});

test.concurrent.each([
  [['--version'], 0, /^\d+\.\d+\.\d+\n$/],
  [['--help'], 0, /window {2}/],
  [['window', '--help'], 0, /Examples\n {2}millrace window/],
  [['windwo'], 2, /^millrace: there is no command "windwo". Did you mean window\?\n$/],
])('millrace %j', async (args, code, text) => {
  const outcome = await outcomeOf(start(args));
  expect(outcome.code).toBe(code);
  expect(code === 0 ? outcome.stdout : outcome.stderr).toMatch(text);
});
