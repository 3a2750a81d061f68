import { Session, type Profiler } from 'node:inspector';

const SAMPLE_EVERY_US = 250;

/** Starts V8's sampling profiler. The result stops it, and gives the share of samples taken under the matching files. */
export function startProfile(files: RegExp): () => number {
  const session = new Session();
  session.connect();
  session.post('Profiler.enable');
  session.post('Profiler.setSamplingInterval', { interval: SAMPLE_EVERY_US });
  session.post('Profiler.start');
  return () => {
    let share = NaN;
    // A session on its own thread answers before `post` returns.
    session.post('Profiler.stop', (_, { profile }) => (share = shareUnder(profile, files)));
    return share;
  };
}

function shareUnder({ nodes }: Profiler.Profile, files: RegExp): number {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const hits = (
    { callFrame, hitCount = 0, children = [] }: Profiler.ProfileNode,
    isUnder: boolean,
  ): number => {
    const counts = isUnder || files.test(callFrame.url);
    return children.reduce((sum, id) => sum + hits(byId.get(id)!, counts), counts ? hitCount : 0);
  };
  return hits(nodes[0]!, false) / hits(nodes[0]!, true);
}
