import { describe } from '#core';
import type { RowReader } from '#transports/formats';
import type { Field } from './fields.ts';
import type { Condition } from './options.ts';
import { comparable, plainText } from './values.ts';

const MAX_EXAMPLES = 8;

/** One field's part of `--where`. */
export class Filter {
  readonly field: Field;
  private readonly negated: boolean;
  private readonly texts: ReadonlySet<string>;
  private readonly numbers: ReadonlySet<number>;
  private readonly examples = new Set<unknown>();
  private hasMatched = false;

  constructor({ negated, values }: Condition, field: Field) {
    this.field = field;
    this.negated = negated;
    this.texts = new Set(values.map(plainText));
    this.numbers = new Set([...this.texts].filter((text) => text !== '').map(Number));
  }

  keeps(row: RowReader): boolean {
    const value = this.field.get(row);
    const matches = this.matches(value);
    if (matches) this.hasMatched = true;
    else if (!this.hasMatched && this.examples.size < MAX_EXAMPLES)
      this.examples.add(comparable(value) ?? '');
    return matches !== this.negated;
  }

  /** If it refused every row that it saw, the value may be misspelt: this shows what there was instead. */
  get doubt(): string | undefined {
    if (this.negated || this.hasMatched || this.examples.size === 0) return undefined;
    const [wanted, seen] = [this.texts, this.examples].map((all) => [...all].map((text) => describe(text)));
    return `--where found no ${this.field.name} of ${wanted!.join(' or ')}. Its values include ${seen!.join(', ')}.`;
  }

  private matches(value: unknown): boolean {
    if (typeof value === 'number') return this.numbers.has(value);
    return this.texts.has(comparable(value) ?? '') || (value === null && this.texts.has('null'));
  }
}
