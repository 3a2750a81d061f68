/** How long one request to `route` took. */
export interface Timing {
  readonly route: string;
  readonly ms: number;
  /** When it happened, in milliseconds since the epoch. */
  readonly time: number;
}

const MAX_ROUTE_LENGTH = 200;
/** One event from the far future would move the watermark there, and make every other event late. */
const MAX_AHEAD_MS = 60_000;

/** Reads one event or an array of them. It throws if any is wrong, so a batch counts whole or not at all. */
export function parseTimings(json: string, now: number): Timing[] {
  return [JSON.parse(json) as unknown].flat().map((event, index) => {
    const { route, ms, time = now } = (event ?? {}) as Record<string, unknown>;
    const refuse = (problem: string) => new RangeError(`Event ${index + 1}: ${problem}.`);
    if (typeof route !== 'string' || route === '' || route.length > MAX_ROUTE_LENGTH) {
      throw refuse(`"route" must be text of 1 to ${MAX_ROUTE_LENGTH} characters`);
    }
    if (typeof ms !== 'number' || !Number.isFinite(ms) || ms < 0)
      throw refuse('"ms" must be a number, 0 or more');
    if (typeof time !== 'number' || time < 0 || time > now + MAX_AHEAD_MS) {
      throw refuse(
        '"time" must be milliseconds since the epoch, at most a minute ahead. Leave it out for now',
      );
    }
    return { route, ms, time };
  });
}
