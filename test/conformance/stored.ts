import { readFileSync } from 'node:fs';
import { parseCases, type Case } from './case.ts';

/** The cases in cases.jsonl, or in the file that the environment variable `CASES` names. */
export function storedCases(): Case[] {
  return parseCases(readFileSync(process.env.CASES ?? new URL('cases.jsonl', import.meta.url), 'utf8'));
}
