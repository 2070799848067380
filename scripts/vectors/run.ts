import { messageOf } from '../../src/core/parse.ts';
import type { Suite } from './case.ts';
import { sframe } from './sframe.ts';
import { consistencyProofs, inclusionProofs, keyLookups, vrf } from './transparency.ts';

const totals = { passed: 0, failed: 0 };

async function runSuite(title: string, suite: Suite, dir: string): Promise<void> {
  const { cases, remarks = [] } = suite(dir);
  if (cases.length === 0) throw new Error('there are no cases');
  for (const { name, check } of cases) {
    try {
      const remark = await check();
      if (remark) remarks.push(`${name}: ${remark}`);
      totals.passed++;
    } catch (error) {
      remarks.push(`FAILED ${name}: ${messageOf(error)}`);
      totals.failed++;
    }
  }
  console.log([`${title}: ${cases.length} cases`, ...remarks].join('\n  '));
}

const dir = process.argv[2];
if (!dir) {
  console.error('usage: npm run test:vectors -- DIR');
  process.exit(2);
}
for (const [title, suite] of Object.entries({
  keyLookups,
  inclusionProofs,
  consistencyProofs,
  vrf,
  sframe,
})) {
  await runSuite(title, suite, dir).catch((error: unknown) => {
    console.log(`${title}: FAILED ${messageOf(error)}`);
    totals.failed++;
  });
}
console.log(`vectors: ${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
