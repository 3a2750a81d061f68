import { Buffer, isUtf8 } from 'node:buffer';
import { Unreadable } from './errors.ts';

/**
 * `bytes` stands for UTF-8 and Windows-1252. Rows are cut while each byte is still one character, and
 * decoded one by one: positions stay exact, and the first accent may come a gigabyte into the file.
 */
export type Encoding = 'bytes' | 'utf16le' | 'utf16be';

const INSPECTED_BYTES = 4096;

const SIGNATURES: readonly (readonly [start: string, advice: string])[] = [
  ['PK\x03\x04', 'is a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV.'],
  ['\xd0\xcf\x11\xe0', 'is an Excel workbook. Save the sheet as CSV.'],
  ['PAR1\x15', 'is a Parquet file. Export it as CSV or JSON Lines.'],
  ['SQLite format 3\0', 'is an SQLite database. Export the table as CSV.'],
  ['\x1f\x8b', 'is compressed with gzip. Unpack it first.'],
  ['\x28\xb5\x2f\xfd', 'is compressed with zstd. Unpack it first, or use gzip.'],
  ['\xfd7zXZ\0', 'is compressed with xz. Unpack it first, or use gzip.'],
  ['BZh91AY&SY', 'is compressed with bzip2. Unpack it first, or use gzip.'],
  ['\xff\xfe\0\0', 'is in UTF-32. Save it as UTF-8.'],
  ['\0\0\xfe\xff', 'is in UTF-32. Save it as UTF-8.'],
];

/** Detects the encoding of an input from its first bytes, and the length of its byte order mark. */
export function detectEncoding(head: Buffer): { encoding: Encoding; mark: number } {
  const start = head.toString('latin1', 0, INSPECTED_BYTES);
  const signature = SIGNATURES.find(([magic]) => start.startsWith(magic));
  if (signature !== undefined) throw new Unreadable(`the data ${signature[1]}`);
  if (start.startsWith('ustar', 257) && start.includes('\0')) {
    throw new Unreadable('the data is a tar archive. Unpack it first.');
  }
  if (start.startsWith('\xef\xbb\xbf')) return { encoding: 'bytes', mark: 3 };
  if (start.startsWith('\xff\xfe')) return { encoding: 'utf16le', mark: 2 };
  if (start.startsWith('\xfe\xff')) return { encoding: 'utf16be', mark: 2 };
  // Digits and separators are ASCII in any language, so UTF-16 has many zero bytes, all on one side.
  let [even, odd] = [0, 0];
  for (let at = start.indexOf('\0'); at !== -1; at = start.indexOf('\0', at + 1)) {
    if (at % 2 === 0) even++;
    else odd++;
  }
  const isWide = Math.max(even, odd) * 5 > start.length && Math.min(even, odd) * 10 < Math.max(even, odd);
  return { encoding: !isWide ? 'bytes' : odd > even ? 'utf16le' : 'utf16be', mark: 0 };
}

/** Throws if `text` has more control characters than any text has. A few, and colour codes, are let through. */
export function refuseBinary(text: string, delimiter: string | undefined): void {
  const length = Math.min(text.length, INSPECTED_BYTES);
  let [controls, zeros] = [0, 0];
  for (let at = 0; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0) zeros++;
    else if (code < 32 && (code < 9 || code > 13) && code !== 27 && text[at] !== delimiter) controls++;
  }
  if (controls > Math.max(4, length / 25) || zeros > Math.max(4, length / 2)) {
    throw new Unreadable('this is binary data, not text. Give CSV, JSON Lines or JSON.');
  }
}

/** Turns whole code units into the text that rows are cut from. */
export function rawText(bytes: Buffer, encoding: Encoding): string {
  if (encoding === 'bytes') return bytes.toString('latin1');
  return (encoding === 'utf16le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
}

// Bytes 0x80 to 0x9f. Node 20's TextDecoder takes Windows-1252 for Latin-1, and so loses these.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const BEYOND_ASCII = /[\x80-\uffff]/;
/** Spares most rows a buffer of their own. */
const scratch = Buffer.allocUnsafe(4096);

/** Turns the raw text of rows into their real text. */
export class RowDecoder {
  /** Whether any row was not valid UTF-8. */
  usedWindows1252 = false;
  private readonly encoding: Encoding;

  constructor(encoding: Encoding) {
    this.encoding = encoding;
  }

  decode(raw: string): string {
    if (!BEYOND_ASCII.test(raw)) return raw;
    const text = this.encoding === 'bytes' ? this.decodeBytes(raw) : raw;
    // Files that were joined have a byte order mark in the middle.
    return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  }

  private decodeBytes(raw: string): string {
    const bytes = raw.length <= scratch.length ? scratch : Buffer.allocUnsafe(raw.length);
    const length = bytes.write(raw, 'latin1');
    const text = bytes.toString('utf8', 0, length);
    if (!text.includes('\ufffd') || isUtf8(bytes.subarray(0, length))) return text;
    this.usedWindows1252 = true;
    return raw.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!);
  }
}

/** V8 keeps a substring of this length or more as a view of its parent. */
const SHORTEST_VIEW = 13;

/** Copies a cell that will be kept, so that it does not keep its whole chunk of input alive. */
export function detach(text: string): string {
  return text.length < SHORTEST_VIEW ? text : ` ${text}`.slice(1);
}
