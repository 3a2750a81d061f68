import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

function run(program: string): string {
  const path = fileURLToPath(new URL(program, import.meta.url));
  return execFileSync(process.execPath, ['--import', 'tsx', path], { encoding: 'utf8', maxBuffer: 2 ** 24 });
}

it('prints as many results as a job as the embedded monitor reports', () => {
  const [embedded, lines] = [run('main.ts'), run('run-job.ts').split('\n')];
  const titles = { merchant: 'Merchants', busy: 'Users', session: 'Sessions', fraud: 'Fraud alerts' };

  for (const [label, title] of Object.entries(titles)) {
    const headings = [...embedded.matchAll(new RegExp(`^${title}.*[( ]([\\d,]+)\\)$`, 'gm'))];
    const reported = headings.reduce((sum, match) => sum + Number(match[1]!.replaceAll(',', '')), 0);
    expect(reported, title).toBeGreaterThan(0);
    expect(
      lines.filter((line) => line.startsWith(label)),
      label,
    ).toHaveLength(reported);
  }
});
