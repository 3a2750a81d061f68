import { closeSync, openSync, writeSync } from 'node:fs';

const KEYS = 100;
const START = Date.UTC(2024, 2, 1);
const SPAN_MS = 7 * 86_400_000;
const CITIES = ['Beijing', 'Shanghai', 'Guangzhou', 'Shenzhen', 'Hangzhou'];

/**
 * Writes a week of payments as CSV, up to 10 s out of order. Any large number of rows covers the same 100
 * merchants and 168 hours.
 */
export function writePayments(path: string, rows: number): void {
  let state = 1;
  const random = (below: number) => (state = (state * 48_271) % 2_147_483_647) % below;
  const seconds = Array.from({ length: SPAN_MS / 1000 }, (_, second) =>
    new Date(START + second * 1000).toISOString().slice(0, 20),
  );
  const amounts = Array.from({ length: 50_000 }, (_, cents) => (cents / 100).toFixed(2));
  const file = openSync(path, 'w');
  let text = 'id,time,merchant,city,amount\n';
  for (let row = 0; row < rows; row++) {
    const ms = Math.floor((row / rows) * (SPAN_MS - 10_000)) + random(10_000);
    const time = `${seconds[Math.floor(ms / 1000)]}${String(ms % 1000).padStart(3, '0')}Z`;
    text += `${row},${time},m${random(KEYS)},${CITIES[random(CITIES.length)]},${amounts[random(amounts.length)]}\n`;
    if (text.length < 1 << 16) continue;
    writeSync(file, text);
    text = '';
  }
  writeSync(file, text);
  closeSync(file);
}
