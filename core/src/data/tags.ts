// The first byte of each encoded value. These numbers are stored: add to them, never change them.
export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const UINT = 4;
export const FLOAT = 5;
export const BIGINT = 6;
export const STRING = 7;
export const ARRAY = 8;
/** An object whose field names follow, and get the next shape number. */
export const NEW_SHAPE = 9;
export const KNOWN_SHAPE = 10;
/** An object with a name before each field. */
export const DICTIONARY = 11;
export const BARE_DICTIONARY = 12;
export const MAP = 13;
export const SET = 14;
export const DATE = 15;
export const BINARY = 16;
/** An object that came earlier in the same value, by its number. */
export const REFERENCE = 17;
/** This byte and those above it stand for the numbers from 0 up. */
export const SMALL_UINT = 32;

/** The byte after `BINARY` is an index into this list. Elements are little-endian. */
export const BINARY_TYPES = [
  'ArrayBuffer',
  'Buffer',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int8Array',
  'Uint16Array',
  'Int16Array',
  'Uint32Array',
  'Int32Array',
  'Float32Array',
  'Float64Array',
  'BigUint64Array',
  'BigInt64Array',
];

/** The low two bits of a string's length say how its units are stored. */
export const ASCII = 0;
export const UTF8 = 1;
/** For text with half a surrogate pair, which UTF-8 would alter. */
export const UTF16 = 2;
