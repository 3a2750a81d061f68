import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, expectTypeOf, test } from 'vitest';
import type { SavedSplit, Source } from '#core';
import { Attempt, scratch } from './connector.support.ts';
import { fileSource } from './file-source.ts';

const numbered = (from: number, to: number) =>
  Array.from({ length: to - from }, (_, index) => ({ n: from + index }));
const jsonLines = (values: unknown[]): string => values.map((value) => `${JSON.stringify(value)}\n`).join('');

async function readAll(source: Source<unknown>, saved?: SavedSplit[]): Promise<unknown[]> {
  return (await (await Attempt.start(source, saved)).read()).values;
}

async function readPart(source: Source<unknown>, count: number): Promise<SavedSplit[]> {
  return (await (await Attempt.start(source)).read(count)).stop();
}

describe('resuming', () => {
  const rows = Array.from({ length: 3000 }, (_, n) => ({
    n: String(n),
    text: `é€ "${'x'.repeat(n % 150)}"\nß`,
  }));
  const csv = `n;text\r\n${rows.map(({ n, text }) => `${n};"${text.replaceAll('"', '""')}"\r\n`).join('')}`;

  test.each([
    ['JSON Lines', Buffer.from(jsonLines(rows))],
    ['a JSON array', Buffer.from(JSON.stringify(rows, null, 1))],
    ['CSV with line breaks in cells', Buffer.from(csv)],
    ['UTF-16', Buffer.from(`\ufeff${csv}`, 'utf16le')],
    ['gzip', gzipSync(jsonLines(rows))],
  ])('%s gives each row once, wherever it is interrupted', async (_, bytes) => {
    const path = scratch()('input');
    writeFileSync(path, bytes);
    const stops = fc.array(fc.integer({ min: 1, max: 1500 }), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(stops, async (counts) => {
      const values: unknown[] = [];
      let saved: SavedSplit[] = [];
      for (const count of [...counts, Infinity]) {
        const attempt = await (await Attempt.start(fileSource(path), saved)).read(count);
        values.push(...attempt.values);
        saved = await attempt.stop();
      }
      expect(JSON.stringify(values)).toBe(JSON.stringify(rows));
    });
    await fc.assert(property, { numRuns: 5 });
  });

  test('a position in the first stored format still opens', async () => {
    const path = scratch()('in.csv');
    writeFileSync(path, 'a,b\n1,2\n3,4\n');
    const layout = {
      format: 'csv',
      encoding: 'bytes',
      delimiter: ',',
      columns: ['a', 'b'],
      spareCells: false,
    };
    const read = { version: 1, offset: 8, line: 3, layout, afterCr: false, inArray: false };
    const progress = { read, head: '492d5ea496056f1a', tail: '492d5ea496056f1a' };
    const position = [{ version: 1, id: 'in.csv#0', path, inode: '0:0', progress }];
    const saved = [{ id: 'in.csv#0', label: path, position, finished: false }];
    expect(await readAll(fileSource(path), saved)).toEqual([{ a: '3', b: '4' }]);
  });

  test('keeps the decimal mark that the rows before the checkpoint showed', async () => {
    const path = scratch()('in.csv');
    writeFileSync(path, 'id,x\na,"1,5"\nb,"1,234"\n');
    const source = fileSource(path, { fields: { x: 'number' } });
    expect(await readAll(source, await readPart(source, 1))).toEqual([{ x: 1.234 }]);
  });
});

describe('between runs', () => {
  function twoFiles() {
    const at = scratch();
    writeFileSync(at('b.jsonl'), jsonLines(numbered(0, 500)));
    writeFileSync(at('c.jsonl'), jsonLines(numbered(500, 1000)));
    return { at, source: fileSource(at('*.jsonl')) };
  }

  test('a new file that sorts first does not take the place of another', async () => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    writeFileSync(at('a.jsonl'), jsonLines(numbered(1000, 1010)));
    expect(await readAll(source, saved)).toEqual(numbered(700, 1010));
  });

  test('files that swap names keep their positions', async () => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    renameSync(at('b.jsonl'), at('spare'));
    renameSync(at('c.jsonl'), at('b.jsonl'));
    renameSync(at('spare'), at('c.jsonl'));
    expect(await readAll(source, saved)).toEqual(numbered(700, 1000));
  });

  test('a file that was copied, mended further on or has grown is read on', async () => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    writeFileSync(at('edited'), jsonLines([...numbered(500, 700), { n: -1 }]));
    renameSync(at('edited'), at('c.jsonl'));
    appendFileSync(at('c.jsonl'), '{"n":-2}');
    expect(await readAll(source, saved)).toEqual([{ n: -1 }, { n: -2 }]);
  });

  test('a finished file may be removed', async () => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    rmSync(at('b.jsonl'));
    expect(await readAll(source, saved)).toEqual(numbered(700, 1000));
  });

  test.each<[string, (path: string) => void, RegExp]>([
    ['cut', (path) => truncateSync(path, 100), /c\.jsonl has been cut or replaced/],
    [
      'replaced',
      (path) => writeFileSync(path, jsonLines(numbered(0, 900))),
      /c\.jsonl has been cut or replaced/,
    ],
    [
      'changed just before the position',
      (path) => writeFileSync(path, jsonLines(numbered(500, 1000)).replace('699', '996')),
      /c\.jsonl has been cut or replaced/,
    ],
    ['removed', (path) => rmSync(path), /c\.jsonl had not been read to its end/],
    [
      'moved out of the glob',
      (path) => renameSync(path, `${path}.1`),
      /c\.jsonl had not been read to its end/,
    ],
  ])('a file that was %s is an error that names it', async (_, change, message) => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    change(at('c.jsonl'));
    await expect(readAll(source, saved)).rejects.toThrow(message);
    await expect(readAll(source, saved)).rejects.toHaveProperty('retryable', false);
  });

  test("lost: 'skip' warns, and reads a replacement from its start", async () => {
    const { at, source } = twoFiles();
    const saved = await readPart(source, 700);
    writeFileSync(at('c.jsonl'), jsonLines(numbered(7, 9)));
    const attempt = await (await Attempt.start(fileSource(at('*.jsonl'), { lost: 'skip' }), saved)).read();
    expect(attempt.values).toEqual(numbered(7, 9));
    expect(attempt.warnings).toEqual([expect.stringContaining('c.jsonl has been cut or replaced')]);
  });

  test('a link is not a second file, but a copy is', async () => {
    const { at, source } = twoFiles();
    symlinkSync(at('b.jsonl'), at('link.jsonl'));
    copyFileSync(at('c.jsonl'), at('d.jsonl'));
    expect(await readAll(source)).toEqual([...numbered(0, 1000), ...numbered(500, 1000)]);
  });
});

describe('values', () => {
  function file(text: string | Uint8Array, name = 'input'): string {
    const path = scratch()(name);
    writeFileSync(path, text);
    return path;
  }

  test('fields are found whatever their case, and typed', async () => {
    const path = file('Export\n\n Time ;NET;mag\n10.03.2024 14:05;007;1.234,5\n11.03.2024 00:00;ak;\n');
    const source = fileSource(path, {
      fields: { time: 'time', net: 'text', mag: 'number?' },
      timeZone: 'Europe/Berlin',
    });
    expectTypeOf(source).toEqualTypeOf<Source<{ time: number; net: string; mag: number | undefined }>>();
    expect(await readAll(source)).toEqual([
      { time: Date.UTC(2024, 2, 10, 13, 5), net: '007', mag: 1234.5 },
      { time: Date.UTC(2024, 2, 10, 23), net: 'ak', mag: undefined },
    ]);
  });

  test('text from a table loses the spaces around it, and text from JSON keeps them', async () => {
    const fields = { net: 'text' } as const;
    expect(await readAll(fileSource(file('n, net\n1, ak\n2,ak \n'), { fields }))).toEqual([
      { net: 'ak' },
      { net: 'ak' },
    ]);
    expect(await readAll(fileSource(file('{"net":" ak"}\n'), { fields }))).toEqual([{ net: ' ak' }]);
  });

  test('a later row can settle the order of day and month; if none does, the error names the option', async () => {
    const fields = { day: 'time' } as const;
    const settled = await readAll(fileSource(file('day,x\n01/02/2024,1\n01/20/2024,2\n'), { fields }));
    expect(settled).toEqual([{ day: Date.UTC(2024, 0, 2) }, { day: Date.UTC(2024, 0, 20) }]);
    const unsettled = readAll(fileSource(file('day,x\n01/02/2024,1\n'), { fields, invalid: 'skip' }));
    await expect(unsettled).rejects.toThrow(
      /line 2: "day", "01\/02\/2024", could .* \{ timeFormat: 'dmy' \}/,
    );
  });

  test('a missing column is an error that lists the columns', async () => {
    const reading = readAll(fileSource(file('a,b\n1,2\n'), { fields: { c: 'text' } }));
    await expect(reading).rejects.toThrow('has no column "c". Its columns are ["a","b"]');
  });

  test('bad rows are marked, with their lines', async () => {
    const source = fileSource(file('{"n":1}\n{"n":\n\n{"n":"x"}\n{"n":4}\n'), { fields: { n: 'number' } });
    const { values, problems } = await (await Attempt.start(source)).read();
    expect(values).toEqual([{ n: 1 }, { n: 4 }]);
    expect(problems).toEqual([
      expect.stringMatching(/^2: .*not valid JSON/),
      expect.stringMatching(/^4: .*"x", is not a number/),
    ]);
  });

  test('decode gets the lines that are not blank, or the rows of a given format', async () => {
    const path = file('a,b\r\n\r\n1,2');
    const lines = fileSource(path, { decode: (line) => line.length });
    const cells = fileSource(path, { format: 'csv', decode: (row) => row['b'] });
    expectTypeOf(lines).toEqualTypeOf<Source<number>>();
    expectTypeOf(cells).toEqualTypeOf<Source<string | undefined>>();
    expect([await readAll(lines), await readAll(cells)]).toEqual([[3, 3], ['2']]);
    expect(await readAll(fileSource(path, { format: 'lines' }))).toEqual(['a,b', '', '1,2']);
  });

  test('a decode that parses a row which is parsed already is told so', async () => {
    const source = fileSource(file('{"n":1}\n'), {
      format: 'jsonl',
      decode: (raw) => JSON.parse(raw as string),
    });
    await expect(readAll(source)).rejects.toThrow('decode gets the parsed row. Leave format out');
  });

  test('rows of no stated type can be used as they are', () => {
    expectTypeOf(fileSource('quakes.jsonl')).toEqualTypeOf<Source<ReturnType<typeof JSON.parse>>>();
  });

  test('an empty file has no rows, and a name may look like a glob', async () => {
    expect(await readAll(fileSource(file('', 'export [1].csv')))).toEqual([]);
  });

  test('what cannot be read gets a message that says why', async () => {
    const at = scratch();
    mkdirSync(at('folder'));
    await expect(readAll(fileSource(at('none.csv')))).rejects.toThrow(/There is no file .*none\.csv/);
    await expect(readAll(fileSource(at('*.csv')))).rejects.toThrow(/No file matches/);
    await expect(readAll(fileSource(at('folder')))).rejects.toThrow(/For the files in it, give .*folder.\*/);
    const cutOff = gzipSync(jsonLines(numbered(0, 5000))).subarray(0, 2000);
    await expect(readAll(fileSource(file(cutOff)))).rejects.toThrow(/gzip data is cut off/);
    expect(() => fileSource('x', { format: 'xml' as 'csv' })).toThrow('format is "xml". Give one of csv,');
  });
});
