/** A chart with stand-ins for its work. They check each call as it comes. */
export interface Rig {
  /** What may happen next, by name. */
  readonly moves: Readonly<Record<string, () => void>>;
  /** Equal for rigs from which the same can follow. */
  situation(): unknown;
}

/**
 * Tries every move in every situation that can be reached, each on a new rig that takes the shortest path there.
 * `check` is called after the last move of each path, and may use the rig up.
 */
export async function walkEveryPath<R extends Rig>(
  makeRig: () => R,
  check: (rig: R) => void | Promise<void>,
): Promise<void> {
  const known = new Set<string>();
  const paths: string[][] = [[]];
  for (const path of paths) {
    const rig = makeRig();
    try {
      for (const move of path) await play(rig, move);
      const situation = JSON.stringify(rig.situation());
      if (!known.has(situation)) paths.push(...Object.keys(rig.moves).map((move) => [...path, move]));
      known.add(situation);
      await check(rig);
    } catch (error) {
      throw new Error(`After ${path.join(', ')}: ${(error as Error).message}`, { cause: error });
    }
  }
}

/** Makes a move, and lets the promises that it settles reach the chart. */
export async function play(rig: Rig, move: string): Promise<void> {
  rig.moves[move]!();
  for (let turn = 0; turn < 3; turn++) await Promise.resolve();
}
