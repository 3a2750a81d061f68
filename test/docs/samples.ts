// Every ts or tsx fence in the docs is a sample, and is type-checked as a module of its own.
// - One that a text fence follows, at most a short paragraph later, is also run, and must print that text.
// - One that is not run may leave out its imports from millrace and rxjs.
// - A comment `<!-- given: CODE -->` before a fence declares what else it needs, and
//   `<!-- given for the page: CODE -->` does so for the whole page. `<!-- unchecked -->` skips a fence.
import { fencesOf, type Fence, type Page } from './markdown.ts';

export interface Sample {
  readonly page: string;
  /** The line of the opening fence. */
  readonly line: number;
  readonly language: 'ts' | 'tsx';
  readonly given: string;
  readonly code: string;
  readonly output: string | undefined;
}

const SHORT_PARAGRAPH = 200;

export function samplesOf({ path, text }: Page): Sample[] {
  const fences = fencesOf(text);
  return fences.flatMap(({ language, code, line, before }, index) => {
    if ((language !== 'ts' && language !== 'tsx') || before.includes('<!-- unchecked -->')) return [];
    const given = commentsIn(before, 'given');
    return [{ page: path, line, language, given, code, output: shownOutput(fences[index + 1]) }];
  });
}

export function givenForPage({ text }: Page): string {
  return commentsIn(text, 'given for the page');
}

function commentsIn(text: string, label: string): string {
  const comments = text.matchAll(new RegExp(`<!--\\s*${label}:([\\s\\S]*?)-->`, 'g'));
  return [...comments].map((match) => match[1]!.trim()).join('\n');
}

function shownOutput(next: Fence | undefined): string | undefined {
  if (next?.language !== 'text') return undefined;
  const between = next.before.trim();
  const adjoins = between.length <= SHORT_PARAGRAPH && !/\n\n|^#/.test(between);
  return adjoins ? next.code : undefined;
}
