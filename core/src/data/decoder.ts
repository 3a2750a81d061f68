import { ByteReader } from './byte-reader.ts';
import { MAX_DEPTH, setField } from './plain.ts';
import * as tags from './tags.ts';

type BinaryType = (new (buffer: ArrayBuffer) => unknown) & { from(buffer: ArrayBuffer): unknown };

/** Reads the values of one `Encoder`, in order. Nothing that it returns shares memory with the input. */
export class Decoder extends ByteReader {
  readonly #shapes: string[][] = [];
  readonly #objects: unknown[] = [];

  value(): unknown {
    const value = this.#read(0);
    while (this.#objects.length > 0) this.#objects.pop();
    return value;
  }

  #read(depth: number): unknown {
    const tag = this.byte();
    if (tag >= tags.SMALL_UINT) return tag - tags.SMALL_UINT;
    switch (tag) {
      case tags.UNDEFINED:
        return undefined;
      case tags.NULL:
        return null;
      case tags.FALSE:
      case tags.TRUE:
        return tag === tags.TRUE;
      case tags.UINT:
        return this.uint();
      case tags.FLOAT:
        return this.float();
      case tags.STRING:
        return this.string();
      case tags.BIGINT:
        return this.#bigint();
      case tags.REFERENCE:
        return this.#lookUp(this.#objects);
      default:
        if (depth === MAX_DEPTH) throw this.damaged(`it is nested more than ${MAX_DEPTH} deep`);
        return this.#object(tag, depth + 1);
    }
  }

  #object(tag: number, depth: number): unknown {
    switch (tag) {
      case tags.ARRAY:
        return this.#array(depth);
      case tags.NEW_SHAPE:
      case tags.KNOWN_SHAPE: {
        const object = this.#note({});
        const names = tag === tags.NEW_SHAPE ? this.#newShape() : this.#lookUp(this.#shapes);
        for (const name of names) setField(object, name, this.#read(depth));
        return object;
      }
      case tags.DICTIONARY:
      case tags.BARE_DICTIONARY: {
        const object = this.#note(
          tag === tags.DICTIONARY ? {} : (Object.create(null) as Record<string, unknown>),
        );
        for (let left = this.uint(); left > 0; left--) setField(object, this.string(), this.#read(depth));
        return object;
      }
      case tags.MAP: {
        const map = this.#note(new Map());
        for (let left = this.uint(); left > 0; left--) map.set(this.#read(depth), this.#read(depth));
        return map;
      }
      case tags.SET: {
        const set = this.#note(new Set());
        for (let left = this.uint(); left > 0; left--) set.add(this.#read(depth));
        return set;
      }
      case tags.DATE:
        return this.#note(new Date(this.float()));
      case tags.BINARY:
        return this.#note(this.#binary());
      default:
        throw this.damaged(`${tag} is no known type`);
    }
  }

  #array(depth: number): unknown[] {
    const length = this.uint();
    // The first push reserves 17 slots, which millions of restored pairs would keep for good.
    const array = this.#note<unknown[]>(length === 2 ? [0, 0] : []);
    for (let index = 0; index < length; index++) array[index] = this.#read(depth);
    return array;
  }

  #note<T>(object: T): T {
    this.#objects.push(object);
    return object;
  }

  #lookUp<T>(table: readonly T[]): T {
    const found = table[this.uint()];
    if (found === undefined) throw this.damaged('it refers to something that is not there');
    return found;
  }

  #newShape(): string[] {
    const names: string[] = [];
    for (let left = this.uint(); left > 0; left--) names.push(this.string());
    this.#shapes.push(names);
    return names;
  }

  #bigint(): bigint {
    const digits = this.string();
    if (!/^-?\d+$/.test(digits)) throw this.damaged('a bigint has no digits');
    return BigInt(digits);
  }

  #binary(): unknown {
    const name = this.#lookUp(tags.BINARY_TYPES);
    const { buffer } = new Uint8Array(this.bytes());
    if (name === 'ArrayBuffer') return buffer;
    const type = (globalThis as unknown as Record<string, BinaryType | undefined>)[name];
    if (name === 'Buffer') return type ? type.from(buffer) : new Uint8Array(buffer);
    try {
      return new type!(buffer);
    } catch {
      throw this.damaged(`a ${name} has a length that does not fit it`);
    }
  }
}
