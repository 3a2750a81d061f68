import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface Page {
  /** From the repository's root. */
  readonly path: string;
  readonly text: string;
}

export interface Fence {
  readonly language: string;
  readonly code: string;
  /** The line of the opening fence, from 1. */
  readonly line: number;
  /** The text between the previous fence and this one. */
  readonly before: string;
}

const FENCE = /^( *)```(\w*).*\n([\s\S]*?)^\1```$/gm;

export function readPage(path: string): Page {
  return { path, text: readFileSync(join(ROOT, path), 'utf8').replaceAll('\r\n', '\n') };
}

/** The README, the manual and the examples' README. */
export function readPages(): Page[] {
  const manual = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  return ['README.md', 'examples/README.md', ...manual.map((name) => `docs/${name}`)].map(readPage);
}

export function fencesOf(text: string): Fence[] {
  let previousEnd = 0;
  return [...text.matchAll(FENCE)].map((match) => {
    const [whole, indent, language = '', code = ''] = match;
    const before = text.slice(previousEnd, match.index);
    previousEnd = match.index + whole.length;
    const line = text.slice(0, match.index).split('\n').length;
    return { language, code: code.replace(new RegExp(`^${indent}`, 'gm'), ''), line, before };
  });
}

/** The relative links and images of a page that lead to no file, or to no heading in it. */
export function brokenLinks({ path, text }: Page): string[] {
  const prose = text.replace(FENCE, '').replace(/`[^`\n]*`/g, '');
  const targets = [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"/g)].map(
    (match) => match[1] ?? match[2]!,
  );
  return targets.filter((target) => {
    if (/^[a-z]+:/.test(target)) return false;
    const [file, anchor] = target.split('#');
    const linked = file ? join(path, '..', decodeURI(file)) : path;
    if (!existsSync(join(ROOT, linked))) return true;
    return (
      anchor !== undefined && linked.endsWith('.md') && !anchorsOf(readPage(linked).text).includes(anchor)
    );
  });
}

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(text: string): string[] {
  return [...text.replace(FENCE, '').matchAll(/^#+ (.*)$/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}
