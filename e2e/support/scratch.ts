import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export function scratchFolder(opened: AsyncDisposableStack) {
  const dir = mkdtempSync(join(tmpdir(), 'pinline-test-'));
  opened.defer(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}
