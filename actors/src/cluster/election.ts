import type { Announcement } from './announcement.ts';

/**
 * The release that should run the job: the one with the most ready nodes. In a tie the job stays with
 * `incumbent`. So a rolling deploy, forward or back, switches once, when it is past halfway.
 */
export function preferredRelease(
  nodes: readonly Announcement[],
  incumbent: string | undefined,
): string | undefined {
  const counts = new Map<string, number>();
  for (const { release, state } of nodes) {
    if (state === 'ready') counts.set(release, (counts.get(release) ?? 0) + 1);
  }
  const most = Math.max(...counts.values());
  const leaders = [...counts.keys()].filter((release) => counts.get(release) === most).sort();
  return leaders.find((release) => release === incumbent) ?? leaders[0];
}
