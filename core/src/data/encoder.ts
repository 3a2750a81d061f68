import { describe } from '../errors.ts';
import { ByteWriter } from './byte-writer.ts';
import { hasFields, isPlainArray, isPlainObject, MAX_DEPTH, Seen } from './plain.ts';
import * as tags from './tags.ts';

/** Objects that are used as dictionaries would fill the table with shapes that never come again. */
const MAX_SHAPE_FIELDS = 64;
const MAX_SHAPES = 4096;
const MAX_SHOWN_STEPS = 12;

/** A value that is not plain data, and the way to it. */
export class NotPlainData extends TypeError {
  /** From the outermost value inward, such as `['.items', '[2]']`. */
  readonly steps: string[] = [];
  readonly found: string;

  constructor(found: string) {
    super();
    this.found = found;
    this.message = this.explain('the value');
  }

  /** The message, with the outermost value called `root`. */
  explain(root: string): string {
    const path =
      this.steps.slice(0, MAX_SHOWN_STEPS).join('') + (this.steps.length > MAX_SHOWN_STEPS ? '…' : '');
    return `${root}${path} is ${this.found}. Use plain data: objects, arrays, Map, Set, Date, bigint and typed arrays.`;
  }
}

function within(error: unknown, step: string | number): unknown {
  if (error instanceof NotPlainData) {
    error.steps.unshift(/^[a-z_$][\w$]*$/i.test(String(step)) ? `.${step}` : `[${describe(step)}]`);
    error.message = error.explain('the value');
  }
  return error;
}

interface Shape {
  number: number | undefined;
  readonly longer: Map<string, Shape>;
}

interface RecentShape {
  readonly names: readonly string[];
  readonly number: number;
}

/**
 * Writes plain data. Field names are written once for each shape of object, so the values of one
 * encoder must be read in order by one decoder. After an error the encoder is of no further use.
 */
export class Encoder extends ByteWriter {
  readonly #seen = new Seen();
  readonly #shapes: Shape = { number: undefined, longer: new Map() };
  #shapeCount = 0;
  /** By depth. The next object there mostly has the same shape. */
  readonly #recent: (RecentShape | undefined)[] = [];

  /** Within one value, an object that is reached twice is read back as one object. */
  value(value: unknown): void {
    this.#write(value, 0);
    if (typeof value === 'object') this.#seen.clear();
  }

  #write(value: unknown, depth: number): void {
    if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') this.#text(tags.STRING, value);
    else if (typeof value === 'object' && value !== null) this.#object(value, depth + 1);
    else if (value === undefined) this.byte(tags.UNDEFINED);
    else if (value === null) this.byte(tags.NULL);
    else if (typeof value === 'boolean') this.byte(value ? tags.TRUE : tags.FALSE);
    else if (typeof value === 'bigint') this.#text(tags.BIGINT, value.toString());
    else throw new NotPlainData(describe(value));
  }

  #number(value: number): void {
    if (value >>> 0 !== value || Object.is(value, -0)) {
      this.byte(tags.FLOAT);
      this.float(value);
    } else if (value < 256 - tags.SMALL_UINT) this.byte(tags.SMALL_UINT + value);
    else this.#counted(tags.UINT, value);
  }

  #text(tag: number, text: string): void {
    this.byte(tag);
    this.string(text);
  }

  #counted(tag: number, count: number): void {
    this.byte(tag);
    this.uint(count);
  }

  #object(value: object, depth: number): void {
    const known = this.#seen.meet(value);
    if (known >= 0) return this.#counted(tags.REFERENCE, known);
    if (depth > MAX_DEPTH) throw new NotPlainData(`nested more than ${MAX_DEPTH} deep`);
    // Reading `constructor` takes a fraction of the time of asking for the prototype.
    const { constructor } = value;
    const recent = constructor === Object ? this.#recent[depth] : undefined;
    if (recent && hasFields(value, recent.names)) return this.#fieldsLike(recent, value, depth);
    if (constructor === Array ? Array.isArray(value) : isPlainArray(value))
      return this.#list(tags.ARRAY, value as unknown[], depth);
    if (isPlainObject(value)) return this.#fields(value, depth);

    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Map.prototype) return this.#map(value as Map<unknown, unknown>, depth);
    if (prototype === Set.prototype) return this.#list(tags.SET, [...(value as Set<unknown>)], depth);
    if (prototype !== Date.prototype) return this.#binary(value);
    this.byte(tags.DATE);
    this.float((value as Date).getTime());
  }

  #list(tag: number, items: readonly unknown[], depth: number): void {
    this.#counted(tag, items.length);
    let index = 0;
    try {
      for (; index < items.length; index++) this.#write(items[index], depth);
    } catch (error) {
      throw within(error, index);
    }
  }

  #map(map: Map<unknown, unknown>, depth: number): void {
    this.#counted(tags.MAP, map.size);
    for (const [key, item] of map) {
      try {
        this.#write(key, depth);
        this.#write(item, depth);
      } catch (error) {
        throw within(error, typeof key === 'string' || typeof key === 'number' ? key : describe(key));
      }
    }
  }

  #fieldsLike(shape: RecentShape, object: object, depth: number): void {
    this.#counted(tags.KNOWN_SHAPE, shape.number);
    let name = '';
    try {
      for (name in object) this.#write((object as Record<string, unknown>)[name], depth);
    } catch (error) {
      throw within(error, name);
    }
  }

  #fields(object: Record<string, unknown>, depth: number): void {
    const names = Object.keys(object);
    const bare = Object.getPrototypeOf(object) === null;
    const shaped = !bare && this.#shape(names, depth);
    if (!shaped) this.#counted(bare ? tags.BARE_DICTIONARY : tags.DICTIONARY, names.length);
    for (const name of names) {
      if (!shaped) this.string(name);
      try {
        this.#write(object[name], depth);
      } catch (error) {
        throw within(error, name);
      }
    }
  }

  /** Writes which shape the object has, if the table holds it or has room for it. */
  #shape(names: readonly string[], depth: number): boolean {
    if (names.length > MAX_SHAPE_FIELDS) return false;
    const hasRoom = this.#shapeCount < MAX_SHAPES;
    let shape = this.#shapes;
    for (const name of names) {
      let longer = shape.longer.get(name);
      if (!longer && !hasRoom) return false;
      if (!longer) shape.longer.set(name, (longer = { number: undefined, longer: new Map() }));
      shape = longer;
    }
    if (shape.number !== undefined) {
      this.#counted(tags.KNOWN_SHAPE, shape.number);
    } else {
      shape.number = this.#shapeCount++;
      this.#counted(tags.NEW_SHAPE, names.length);
      for (const name of names) this.string(name);
    }
    this.#recent[depth] = { names, number: shape.number };
    return true;
  }

  #binary(value: object): void {
    const isBinary = ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
    const type = isBinary ? tags.BINARY_TYPES.indexOf(value.constructor.name) : -1;
    if (type < 0) throw new NotPlainData(`an instance of ${value.constructor?.name ?? 'a class'}`);
    this.#counted(tags.BINARY, type);
    this.bytes(
      ArrayBuffer.isView(value)
        ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
        : new Uint8Array(value as ArrayBuffer),
    );
  }
}
