import { join } from 'node:path';
import { PROJECT_ROOT } from '../src/demo/project.ts';

const inPackages = (path: string): string => join(PROJECT_ROOT, 'node_modules', path);

/** Run with Node directly, because the shims in `.bin` need a shell on Windows. */
export const TOOLS = {
  electronVite: inPackages('electron-vite/bin/electron-vite.js'),
  eslint: inPackages('eslint/bin/eslint.js'),
  playwright: inPackages('@playwright/test/cli.js'),
  prettier: inPackages('prettier/bin/prettier.cjs'),
  tsc: inPackages('typescript/bin/tsc'),
  vite: inPackages('vite/bin/vite.js'),
  vitest: inPackages('vitest/vitest.mjs'),
};
