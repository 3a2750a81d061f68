import type { Format } from './layout.ts';
import { SAMPLE_BYTES, SAMPLE_ROWS } from './limits.ts';

const REMARK = /^(?:\/\/|#|```)/;
/** `[` and then a value, unlike a log's `[2024-03-10 14:05]` or a header's `[time],[key]`. */
const ARRAY_START = /^\[\s*(?:[[\]{"]|\/\/|(?:-?[\d.]+|true|false|null)\s*[,\]])/;

/** Tells the format from the start of an input, or gives undefined if it has to see more of it. */
export function detectFormat(sample: string, isAll: boolean): Format | undefined {
  const all = sample.slice(0, SAMPLE_BYTES).split(/[\r\n]+/, SAMPLE_ROWS);
  const lines = all.map((line) => line.trim()).filter((line) => line !== '' && !REMARK.test(line));
  const [first] = lines;
  const isFinal = isAll || sample.length >= SAMPLE_BYTES;
  if (first === undefined) return isFinal ? 'csv' : undefined;
  const hasWholeLine = isFinal || lines.length > 1 || all.at(-1)!.trim() === '';
  if (ARRAY_START.test(lines.slice(0, 3).join('\n'))) {
    if (/^\[\s*\{/.test(first) || !first.endsWith(']')) return 'json';
    return lines[1]?.startsWith('[') ? 'jsonl' : 'json';
  }
  if (!hasWholeLine) return undefined;
  if (first === '[') return isFinal || lines.length > 2 ? 'json' : undefined;
  const objects = lines.filter((line) => /^\{\s*"/.test(line) && line.endsWith('}')).length;
  if (objects * 2 >= lines.length) return /\}\s*\{\s*"/.test(first) && !isJson(first) ? 'json' : 'jsonl';
  if (/^\{\s*(?:["'}]|$)/.test(first)) return /[{[,]$/.test(first) ? 'json' : 'jsonl';
  return 'csv';
}

function isJson(line: string): boolean {
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}
