import { checkChoice, checkOptionalFunction, isOutputTag, type Source } from '#core';

export interface DecodingOptions<Raw, T> {
  /** Turns each item, such as a line of text, into a value. */
  readonly decode?: ((raw: Raw) => T) | undefined;
  /** What an item gets when `decode` throws: `'fail'` (the default), `'skip'` (counted), or an output tag. */
  readonly invalid?: Source<T>['invalid'];
}

/** Checks the two options, and gives them as a source has them. */
export function decoding<Raw, T>(
  name: string,
  { decode, invalid }: DecodingOptions<Raw, T>,
): Pick<Source<T, unknown, Raw>, 'decode' | 'invalid'> {
  checkOptionalFunction(name, 'decode', decode);
  if (!isOutputTag(invalid)) checkChoice(name, 'invalid', invalid, ['fail', 'skip']);
  return { invalid, ...(decode && { decode }) };
}
