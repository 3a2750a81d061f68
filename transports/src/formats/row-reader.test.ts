import { describe, expect, test } from 'vitest';
import { MAX_COLUMNS, MAX_DEPTH, MAX_ROW_BYTES } from './limits.ts';
import { ENCODINGS, readAll, valuesOf } from './read-all.support.ts';
import { RowReader } from './row-reader.ts';

const TABLE = 'day,shop,sum\n2024-03-10,Café €,1.5\n2024-03-11,007,2\n';
const ROWS = [
  { day: '2024-03-10', shop: 'Café €', sum: '1.5' },
  { day: '2024-03-11', shop: '007', sum: '2' },
];
const [HEADER, FIRST, SECOND] = TABLE.split('\n');
const LINES = ROWS.map((row) => JSON.stringify(row));

describe('gives the clean rows for', () => {
  const texts = {
    commas: TABLE,
    semicolons: TABLE.replaceAll(',', ';'),
    tabs: TABLE.replaceAll(',', '\t'),
    bars: TABLE.replaceAll(',', '|'),
    CRLF: TABLE.replaceAll('\n', '\r\n'),
    CR: TABLE.replaceAll('\n', '\r'),
    'mixed line ends': `${HEADER}\r\n${FIRST}\n${SECOND}\r`,
    'no last line end': TABLE.trimEnd(),
    'quotes everywhere': TABLE.replace(/[^,\n]+/g, '"$&"'),
    'spaces around quotes': TABLE.replace(/[^,\n]+/g, ' "$&" '),
    'a sep line': `sep=:\r\n${TABLE.replaceAll(',', ':')}`,
    'a title': `Sales; by day, and shop\n\n${TABLE}`,
    'a title padded by a spreadsheet': `Sales,,\n,,\n${TABLE}`,
    'export details': `Exported,2024-03-12,\nBy,someone,\n,,\n${TABLE}`,
    'export details with no gap': `Exported,2024-03-12\nRows,2\n${TABLE}`,
    'group names': `When,What,\n${TABLE}`,
    'empty rows': `${HEADER}\n\n${FIRST}\n  \n,,\n${SECOND}\n,,\n\n`,
    'spaces in the header': TABLE.replace(HEADER!, ' day, shop ,sum '),
    'an empty last column': TABLE.replaceAll('\n', ',\n'),
    'a delimiter after each row of data': `${HEADER}\n${FIRST},\n${SECOND},\n`,
    'two files joined': `${HEADER}\n${FIRST}\n\ufeff${HEADER}\n${SECOND}\n`,
    'JSON Lines': LINES.join('\n'),
    'JSON Lines with CR, a comment and blanks': `// rows\r${LINES.join('\r \r')}\r`,
    'a JSON array': JSON.stringify(ROWS),
    'an indented JSON array': JSON.stringify(ROWS, null, 2),
    'a fenced JSON array with a last comma': `\`\`\`json\n[\n${LINES.join(',\n')},\n]\n\`\`\``,
    'an array a line': LINES.map((line) => `[${line}]`).join('\n'),
    'indented objects in a row': ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n'),
    'objects with nothing between them': LINES.join(''),
  };
  test.each(Object.entries(texts))('%s, in every encoding', (_, text) => {
    for (const encode of Object.values(ENCODINGS)) expect(valuesOf(encode(text), { chunk: 7 })).toEqual(ROWS);
  });

  test('UTF-16 with no BOM', () => {
    expect(valuesOf(Buffer.from(TABLE, 'utf16le'))).toEqual(ROWS);
    expect(valuesOf(Buffer.from(TABLE, 'utf16le').swap16())).toEqual(ROWS);
  });

  test('Windows-1252, also where the first accent comes late', () => {
    const text = `${HEADER}\n${`${SECOND}\n`.repeat(10_000)}${FIRST}\n`.replace('€', '\x80');
    expect(valuesOf(Buffer.from(text, 'latin1'), { chunk: 4096 }).at(-1)).toEqual(ROWS[0]);
  });
});

describe('CSV', () => {
  test('quotes hold delimiters, quotes and line breaks, and lines are counted through them', () => {
    expect(readAll('a,b\r\n"x,""y""","1\r\n2\n3"\r\n12" pipe,4\r\n')).toEqual([
      { line: 2, value: { a: 'x,"y"', b: '1\r\n2\n3' } },
      { line: 5, value: { a: '12" pipe', b: '4' } },
    ]);
  });

  test('a row with too few or too many cells is bad, and its neighbours are not', () => {
    expect(valuesOf('a,b\n1,2\n3\n4,5\n6,7,\n8,9\n')).toEqual([
      { a: '1', b: '2' },
      'has 1 cell, but the header has 2',
      { a: '4', b: '5' },
      'has 3 cells, but the header has 2',
      { a: '8', b: '9' },
    ]);
  });

  test('decimal commas do not make the comma the delimiter', () => {
    expect(valuesOf('a;b, net\n1,5;2,5\n3,5;4\n')[0]).toEqual({ a: '1,5', 'b, net': '2,5' });
  });

  test('a table of words, or with years as names, keeps its first row as the header', () => {
    expect(valuesOf('a,b\nx,y\n\nz,w\n')).toHaveLength(2);
    expect(valuesOf('land,2019,2020\nx,1,2\ny,n/a,n/a\n')[0]).toEqual({ land: 'x', 2019: '1', 2020: '2' });
  });

  test('expected names find a header that its shape does not', () => {
    expect(valuesOf('one,two\nAt,Who\n1,x\n', { expect: ['at'] })).toEqual([{ At: '1', Who: 'x' }]);
  });

  test('unnamed, repeated and special names lose no cell', () => {
    const [row] = valuesOf(',id,id,__proto__\n0,1,2,3\n');
    expect(JSON.stringify(row)).toBe('{"column1":"0","id":"1","id_2":"2","__proto__":"3"}');
  });

  test('with no header it asks for columns, and takes them', () => {
    const data = `${FIRST}\n${SECOND}\n`.replaceAll(',', ';');
    expect(() => valuesOf(data)).toThrow('there is no header');
    expect(valuesOf(data, { columns: ['day', 'shop', 'sum'] })).toEqual(ROWS);
  });

  test('a backslash escapes a quote where nothing else fits', () => {
    expect(valuesOf('a,b\n"say \\"hi\\"",1\n"C:\\",2\n')).toEqual([
      { a: 'say "hi"', b: '1' },
      { a: 'C:\\', b: '2' },
    ]);
  });

  test("a web server's log needs no header", () => {
    const common = '::1 - ann [10/Oct/2000:13:55:36 -0700] "GET /a,b HTTP/1.0" 200 12';
    const row = { host: '::1', user: 'ann', time: '10/Oct/2000:13:55:36 -0700', status: '200', bytes: '12' };
    expect(valuesOf(`${common}\n`, { chunk: 7 })).toMatchObject([row]);
    expect(valuesOf(`${common} "-" "A (b; \\"c\\")" 0.25\n`)).toMatchObject([
      { ...row, agent: 'A (b; "c")', column10: '0.25' },
    ]);
  });

  test("a web server's time stays in one cell", () => {
    const line = '::1 [10/Oct/2000:13:55:36 -0700] "GET / HTTP/1.0" 200\n';
    expect(valuesOf(line, { delimiter: ' ', columns: ['ip', 'at', 'what', 'status'] })).toEqual([
      { ip: '::1', at: '10/Oct/2000:13:55:36 -0700', what: 'GET / HTTP/1.0', status: '200' },
    ]);
  });
});

describe('JSON', () => {
  test('a broken line is bad, also the first', () => {
    const rows = readAll('":1}\n{"a":2}\n{"a":\n{"a":NaN,"b":"NaN"}\n');
    expect(rows.map((row) => row.value ?? row.line)).toEqual([1, { a: 2 }, 3, { a: null, b: 'NaN' }]);
  });

  test('items of an array have the lines that they start on', () => {
    expect(readAll('[\r\n 1, "]",\r\n {"a":\r\n"\\"}"},\r\n[2]]')).toEqual([
      { line: 2, value: 1 },
      { line: 2, value: ']' },
      { line: 3, value: { a: '"}' } },
      { line: 5, value: [2] },
    ]);
  });
});

test('plain lines come out as they are, empty ones too', () => {
  expect(valuesOf('a,"b\r\n\r\né\n', { format: 'lines', chunk: 1 })).toEqual(['a,"b', '', 'é']);
});

describe('a growing input', () => {
  const follow = (...pieces: string[]) => {
    const reader = new RowReader({ name: 'log' });
    return pieces.map((piece) => {
      reader.push(Buffer.from(piece));
      reader.settle();
      const values = [];
      while (reader.next()) values.push(reader.value());
      return values;
    });
  };

  test('gives each row as soon as it is whole', () => {
    expect(follow('{"a":', '1}\n{"a"', ':2}', '\n')).toEqual([[], [{ a: 1 }], [], [{ a: 2 }]]);
    expect(follow('[', '{"a":1}', ',{')).toEqual([[], [{ a: 1 }], []]);
  });

  test('does not take a title for the header', () => {
    expect(follow('Sales\n', '\na;b\n', '1;2', '3\n')).toEqual([[], [], [], [{ a: '1', b: '23' }]]);
  });
});

test('a position stored by version 1 still resumes, and a newer one is refused', () => {
  const stored =
    '{"version":1,"offset":9,"line":3,"afterCr":true,"inArray":false,"layout":' +
    '{"format":"csv","encoding":"bytes","delimiter":";","columns":["a","b"],"spareCells":false}}';
  expect(readAll('a;b\r\n1;2\r\n3;4\r\n', { resume: JSON.parse(stored) })).toEqual([
    { line: 3, value: { a: '3', b: '4' } },
  ]);
  expect(() => readAll('', { resume: JSON.parse(stored.replace(':1,', ':2,')) })).toThrow('newer version');
});

describe('refuses', () => {
  const nested = (depth: number) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  test.each([
    ['a quote that never closes', 'a,b\n1,2\n3,"4\n5,6\n', 'sample, line 3: a quote never closes'],
    ['one in the header', 'a,"b\n1,2\n', 'line 1: a quote never closes'],
    ['one that a later row closes', 'a,b\n1,"2\n3,"4"\n5,6\n', 'line 2: a quote never closes'],
    ['one in JSON', '[\n{"a":"1},\n{"a":2}]', 'line 2: a quote in this JSON value never closes'],
    ['an array that is cut off', '[{"a":1},\n', 'the JSON array never closes'],
    ['deep JSON Lines', `{"a":1}\n${nested(MAX_DEPTH + 1)}\n`, 'line 2: the JSON is nested more than 256'],
    ['a deep array', '['.repeat(100_000), 'nested more than 256'],
    ['too many cells', `${','.repeat(MAX_COLUMNS)}\n`, 'more than 65536 cells'],
    ['a spreadsheet', 'PK\x03\x04\x14\0', 'save the sheet as CSV'],
    ['binary data', Buffer.from(Array.from({ length: 999 }, (_, at) => at * 37)), 'binary data'],
    ['zeros', Buffer.alloc(999), 'binary data'],
  ])('%s', (_, input, message) => {
    expect(() => readAll(input)).toThrow(message);
  });

  test('a row one byte over the limit, but not one at it', () => {
    const table = (length: number) => `a,b\n1,${'x'.repeat(length - 2)}\n`;
    expect(readAll(table(MAX_ROW_BYTES))).toHaveLength(1);
    expect(() => readAll(table(MAX_ROW_BYTES + 1))).toThrow('line 2: a row is longer than 16 MiB');
  });

  test('no nesting at the limit', () => {
    expect(readAll(nested(MAX_DEPTH))[0]!.problem).toBeUndefined();
  });
});
