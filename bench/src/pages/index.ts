import { measureBundle } from './bundle-size.ts';
import { measureDashboard } from './dashboard-overhead.ts';
import { measureResults } from './results-cost.ts';

export async function run({ quick }: { quick: boolean }): Promise<void> {
  await measureBundle();
  await measureResults(quick);
  await measureDashboard(quick);
}
