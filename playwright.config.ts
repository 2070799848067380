import { defineConfig } from '@playwright/test';

export default defineConfig({
  projects: [
    { name: 'tests', testDir: 'e2e', testMatch: '**/*.spec.ts' },
    { name: 'package', testDir: 'e2e/package', testMatch: '*.check.ts', timeout: 240_000 },
    { name: 'fixture', testDir: 'e2e', testMatch: 'make-fixture.ts' },
    { name: 'screenshots', testDir: 'e2e', testMatch: 'screenshots.ts' },
    { name: 'bench', testDir: 'bench', testMatch: '*.bench.ts', workers: 1 },
  ],
  workers: 2,
  fullyParallel: true,
  retries: 0,
  forbidOnly: true,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  reporter: 'list',
});
