import fc from 'fast-check';

// Property tests are the same on every run. SEED=n explores other cases, and replays a failure.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });
