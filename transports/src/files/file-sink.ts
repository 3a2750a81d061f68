import { resolve } from 'node:path';
import type { CommittingSink, Sink } from '#core';
import { openCommitter, type OutputPosition } from './file-committer.ts';
import { toJsonLine } from './json-line.ts';
import { toPath, type SharedOption } from './paths.ts';

export interface FileSinkOptions<T> extends SharedOption {
  /** Makes a value's line, without the line break. JSON by default. */
  readonly encode?: ((value: T) => string) | undefined;
}

/**
 * Writes one line for each value to one file, exactly once. Lines appear when their checkpoint is complete,
 * or at once in a job without checkpoints. A file that holds anything else is refused and left untouched,
 * unless the job is started `fresh`.
 *
 * @example
 * sink(hourly, fileSink('hourly.jsonl'));
 */
export function fileSink<T = unknown>(path: string | URL, options: FileSinkOptions<T> = {}): Sink<T> {
  const shown = toPath('fileSink', path);
  const absolute = resolve(shown);
  const { encode = toJsonLine } = options;
  const utf8 = new TextEncoder();
  const sink: CommittingSink<T, OutputPosition> = {
    name: `fileSink(${shown})`,
    local: options.shared ? undefined : `the file ${shown}`,
    delivery: 'afterCheckpoint',
    destination: absolute,
    encode(values) {
      let text = '';
      for (const value of values) text += `${encode(value)}\n`;
      return utf8.encode(text);
    },
    open: (context) => openCommitter(absolute, shown, context),
  };
  return sink;
}
