// Adds a stored snapshot for each pipeline that has none yet: npx tsx test/engine/store-snapshots.ts
// It never replaces one, because users hold snapshots like these, and every later version must read them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { encodeSnapshot } from 'millrace';
import { STATEFUL } from './stateful.support.ts';
import { BEFORE, FIXTURE, run } from './stored-snapshots.support.ts';

const stored = existsSync(FIXTURE) ? JSON.parse(readFileSync(FIXTURE, 'utf8')) : {};
for (const [name, operators] of Object.entries(STATEFUL)) {
  const { runtime } = run(operators(), BEFORE, { onComplete: 'suspend' });
  stored[name] ??= Buffer.from(encodeSnapshot(runtime.snapshot({ meta: { name } }))).toString('base64');
}
writeFileSync(FIXTURE, `${JSON.stringify(stored, undefined, 2)}\n`);
