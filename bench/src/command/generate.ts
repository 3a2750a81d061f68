import { once } from 'node:events';
import type { Writable } from 'node:stream';

const KEYS = 100;
const START = Date.UTC(2024, 2, 1);
const SPAN_MS = 7 * 86_400_000;
const CITIES = ['Beijing', 'Shanghai', 'Guangzhou', 'Shenzhen', 'Hangzhou'];

/**
 * Writes a week of payments as CSV, up to 10 s out of order. Any large number of rows covers the same 100
 * merchants and 168 hours.
 */
export async function writePayments(out: Writable, rows: number): Promise<void> {
  let state = 1;
  const random = (below: number) => (state = (state * 48_271) % 2_147_483_647) % below;
  let text = 'id,time,merchant,city,amount\n';
  for (let row = 0; row < rows; row++) {
    const time = new Date(
      START + Math.floor((row / rows) * (SPAN_MS - 10_000)) + random(10_000),
    ).toISOString();
    text += `${row},${time},m${random(KEYS)},${CITIES[random(CITIES.length)]},${(random(50_000) / 100).toFixed(2)}\n`;
    if (text.length < 1 << 16) continue;
    if (!out.write(text)) await once(out, 'drain');
    text = '';
  }
  out.end(text);
  await once(out, 'close');
}
