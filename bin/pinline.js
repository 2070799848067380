#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { hasSuitableNode, packagedNode, runToEnd } from './node-runtime.js';

const entry = new URL('../out/cli/index.js', import.meta.url);

if (!existsSync(entry)) {
  console.error('pinline: this checkout is not built yet. Run "npm run setup".');
  process.exitCode = 2;
} else if (hasSuitableNode()) {
  await import(entry.href);
} else if (existsSync(packagedNode)) {
  process.exitCode = await runToEnd(packagedNode, [fileURLToPath(entry), ...process.argv.slice(2)]);
} else {
  console.error(
    `pinline: Node 24 or later is needed, and this is ${process.version}. Install it, or run "npm run setup" in a checkout.`,
  );
  process.exitCode = 2;
}
