import { defineConfig } from 'vitest/config';

export default defineConfig({
  define: { __CHANNEL__: JSON.stringify('production') },
  test: {
    setupFiles: ['e2e/support/seed.ts'],
    // The integration tests mostly wait for real servers.
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'all', include: ['src/**/*.test.ts', 'e2e/integration/*.test.ts'] } },
      {
        extends: true,
        test: {
          name: 'postgres',
          include: ['e2e/integration/{server,access,privileges,people,rooms}.test.ts'],
          env: { STORE: 'postgres' },
        },
      },
    ],
  },
});
