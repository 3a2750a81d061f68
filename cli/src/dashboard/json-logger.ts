import type { LogFields, Logger } from '#core';
import { inert } from '../errors.ts';

const URL_CREDENTIALS = /:\/\/[^\s/]*@/g;

const withoutCredentials = (_: string, value: unknown): unknown =>
  typeof value === 'string' ? value.replace(URL_CREDENTIALS, '://***@') : value;

/** Logs one JSON object a line, for a collector to read. `write` gets each line with its line break. */
export function jsonLogger(write: (line: string) => void, { debug = false } = {}): Logger {
  const at = (level: keyof Logger) => (message: string, fields?: LogFields) => {
    const head = { time: new Date().toISOString(), level, message };
    // Spread twice: the head's fields come first, and no other field can replace them.
    const line = JSON.stringify({ ...head, ...fields, ...head }, withoutCredentials);
    write(`${inert(line)}\n`);
  };
  return { debug: debug ? at('debug') : () => {}, info: at('info'), warn: at('warn'), error: at('error') };
}
