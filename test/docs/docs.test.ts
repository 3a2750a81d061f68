import { agg, evictors, triggers, watermarks } from 'millrace';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { exportedNames } from './imports.ts';
import { brokenLinks, readPage, readPages, type Page } from './markdown.ts';
import { samplesOf } from './samples.ts';
import { Workbench } from './workbench.ts';

const pages = readPages();
const faulty: Page = {
  path: 'docs/faulty.md',
  text: [
    '[a](missing.md) [b](../README.md#nowhere) [c](../README.md)',
    '```ts',
    'tumblingWindow(true);',
    '```',
  ].join('\n'),
};

let workbench: Workbench;
let typeErrors: string[];

beforeAll(() => {
  workbench = new Workbench();
  typeErrors = workbench.typeErrors([...pages, faulty]);
});
afterAll(() => workbench.remove());

describe.each(pages.map((page) => [page.path, page] as const))('%s', (path, page) => {
  it('has no broken link', () => {
    expect(brokenLinks(page)).toEqual([]);
  });

  it('has samples that type-check', () => {
    expect(typeErrors.filter((error) => error.startsWith(path))).toEqual([]);
  });

  for (const sample of samplesOf(page).filter(({ output }) => output !== undefined)) {
    it(`shows what the sample at line ${sample.line} prints`, async () => {
      expect(await workbench.run(sample)).toBe(sample.output);
    });
  }
});

describe('the manual', () => {
  const words = new Set(pages.flatMap(({ text }) => text.match(/\w+/g) ?? []));
  const all = pages.map(({ text }) => text).join('\n');

  it.each([
    ['export', 'millrace', /./],
    ...['actors', 'testing', 'node', 'nats'].map((entry) => ['function', entry, /^[a-z]/] as const),
  ])('names every %s of the entry %s', (_, entry, wanted) => {
    const names = exportedNames(`entries/src/${entry}.ts`).filter((name) => wanted.test(name));
    expect(names.length).toBeGreaterThan(0);
    expect(names.filter((name) => !words.has(name))).toEqual([]);
  });

  it.each(Object.entries({ agg, evictors, triggers, watermarks }))(
    'shows every member of %s',
    (name, group) => {
      expect(Object.keys(group).filter((member) => !all.includes(`${name}.${member}(`))).toEqual([]);
    },
  );
});

describe('the checks', () => {
  it('find a wrong argument, and name its page and line', () => {
    const elsewhere = typeErrors.filter((error) => !pages.some(({ path }) => error.startsWith(path)));
    expect(elsewhere).toEqual([expect.stringMatching(/^docs\/faulty\.md:3: error TS2345/)]);
  });

  it('find a link to a missing file or heading', () => {
    expect(brokenLinks(faulty)).toEqual(['missing.md', '../README.md#nowhere']);
  });

  it("run the README's first sample", () => {
    expect(samplesOf(readPage('README.md'))[0]?.output).toBeTypeOf('string');
  });
});
