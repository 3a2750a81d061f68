import { createHash } from 'node:crypto';
import { describe } from '#core';

/** A stream's name is also a folder's, and a subject must fit the server's control line. */
const MAX_TOKEN_LENGTH = 120;
const HASH_LENGTH = 32;

/**
 * Turns any text into one token of a subject or a stream name. Different texts give different tokens,
 * and none holds a dot, a space or a wildcard. Stored names depend on this: it can never change.
 */
export function token(text: string): string {
  const escaped = text.replace(/[^A-Za-z0-9-]/g, (unit) => `_${unit.charCodeAt(0).toString(16)}_`) || '_';
  if (escaped.length <= MAX_TOKEN_LENGTH) return escaped;
  const hash = createHash('sha256').update(escaped).digest('hex').slice(0, HASH_LENGTH);
  return `${escaped.slice(0, MAX_TOKEN_LENGTH)}-${hash}`;
}

/** The text behind a token that was short enough to be kept whole. */
export function textOf(escaped: string): string {
  return escaped.replace(/_([0-9a-f]+)_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Every subject of a job starts with this. */
export function jobSubject(job: string): string {
  return `millrace.${token(job)}`;
}

export function checkStreamName(connector: string, stream: unknown): void {
  if (typeof stream === 'string' && /^[^\s.*>/\\\p{Cc}]{1,255}$/u.test(stream)) return;
  throw new TypeError(
    `${connector}: stream must be a stream's name, with no space, dot, slash, * or >, but is ${describe(stream)}.`,
  );
}

const LITERAL_SUBJECT = /^[^\s.*>\p{Cc}]+(\.[^\s.*>\p{Cc}]+)*$/u;
const SUBJECT_FILTER = /^(([^\s.*>\p{Cc}]+|\*)\.)*([^\s.*>\p{Cc}]+|\*|>)$/u;
const MAX_SUBJECT_BYTES = 1024;

/** A subject goes into the protocol as it is, so one with a space or a line break would inject commands. */
export function checkSubject(connector: string, subject: unknown): string {
  if (isShort(subject) && LITERAL_SUBJECT.test(subject)) return subject;
  throw new TypeError(
    `${connector}: ${describe(subject)} is not a subject to publish to. Use words joined by dots, ` +
      `with no space or wildcard, of at most ${MAX_SUBJECT_BYTES} bytes.`,
  );
}

export function checkFilter(connector: string, filter: unknown): string {
  if (isShort(filter) && SUBJECT_FILTER.test(filter)) return filter;
  throw new TypeError(
    `${connector}: ${describe(filter)} is not a subject. Use words joined by dots, with * for one word ` +
      'or a final > for the rest, and no spaces.',
  );
}

function isShort(subject: unknown): subject is string {
  return typeof subject === 'string' && Buffer.byteLength(subject) <= MAX_SUBJECT_BYTES;
}

/** Whether some subject matches both filters. A literal subject is a filter that matches only itself. */
export function overlaps(first: string, second: string): boolean {
  const left = first.split('.');
  const right = second.split('.');
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    if (left[index] === '>' || right[index] === '>') return true;
    if (left[index] !== right[index] && left[index] !== '*' && right[index] !== '*') return false;
  }
  return left.length === right.length;
}
