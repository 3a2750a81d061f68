// Checks of arguments. They run when an operator is built, so that a mistake shows where it was made.
import type { OutputTag } from './elements.ts';
import { describe } from './errors.ts';

export function checkFunction(operator: string, name: string, value: unknown): void {
  if (typeof value !== 'function')
    throw new TypeError(`${operator}: ${name} is ${describe(value)}. Give a function.`);
}

export function checkOptionalFunction(operator: string, name: string, value: unknown): void {
  if (value !== undefined) checkFunction(operator, name, value);
}

export function checkCount(operator: string, name: string, value: unknown, least = 1): void {
  if (!Number.isSafeInteger(value) || (value as number) < least) {
    throw new RangeError(
      `${operator}: ${name} is ${describe(value)}. Give a whole number, ${least} or more.`,
    );
  }
}

export function checkNumber(operator: string, name: string, value: unknown): void {
  if (typeof value !== 'number' || Number.isNaN(value)) {
    throw new TypeError(`${operator}: ${name} is ${describe(value)}. Give a number.`);
  }
}

/** Accepts `undefined` too, since any option may be left out. */
export function checkChoice(
  operator: string,
  name: string,
  value: unknown,
  choices: readonly unknown[],
): void {
  if (value !== undefined && !choices.includes(value)) {
    throw new RangeError(
      `${operator}: ${name} is ${describe(value)}. Choose from ${choices.map(describe).join(', ')}.`,
    );
  }
}

/** Refuses a misspelt option, which would otherwise be ignored without a word. */
export function checkOptions(operator: string, options: unknown, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(
      `${operator}: the options are ${describe(options)}. Give an object: { ${names.join(', ')} }.`,
    );
  }
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !names.includes(name)) {
      throw new TypeError(`${operator}: there is no option ${describe(name)}. It takes ${names.join(', ')}.`);
    }
  }
}

export function isOutputTag(value: unknown): value is OutputTag<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as { name?: unknown }).name === 'string'
  );
}

export function checkTag(operator: string, tag: unknown): void {
  if (!isOutputTag(tag))
    throw new TypeError(`${operator}: the tag is ${describe(tag)}. Make one with outputTag(name).`);
}
