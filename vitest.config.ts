import { defineConfig } from 'vitest/config';

export default defineConfig({
  define: { __CHANNEL__: JSON.stringify('production') },
  test: {
    include: ['src/**/*.test.ts', 'e2e/integration/*.test.ts'],
    setupFiles: ['e2e/support/seed.ts'],
    // The integration tests mostly wait for real servers.
    maxWorkers: 3,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
