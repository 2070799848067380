import fc from 'fast-check';

// Seeded, so that a failure repeats. Set FC_SEED to explore other inputs.
fc.configureGlobal({ seed: Number(process.env.FC_SEED ?? 6962), numRuns: 200 });
