import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyId } from './keys.ts';

test('two keys have one id exactly when they are equal', () => {
  const { key } = fc.letrec((tie) => ({
    key: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(
        1,
        '1',
        1n,
        '1n',
        true,
        'true',
        null,
        'null',
        '',
        ',',
        '"',
        '[]',
        '\0[]',
        '\0"\\u0000[]"',
        '1,1',
      ),
      fc.array(tie('key'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b', '__proto__', 'a":1,"b'), tie('key'), {
        maxKeys: 2,
        noNullPrototype: true,
      }),
    ),
  }));
  const keys = fc.sample(key, 300);
  const ids = keys.map((each) => keyId(each));
  const wrong = keys.flatMap((a, i) =>
    keys.filter((b, j) => j < i && (ids[i] === ids[j]) !== isDeepStrictEqual(a, b)).map((b) => [a, b]),
  );
  expect(wrong).toEqual([]);
  expect(keys.map((each) => keyId(structuredClone(each)))).toEqual(ids);
});
