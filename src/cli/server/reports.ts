import { openServerDirectory } from '../../server/directory.ts';
import { withDatabase } from '../../server/store/database.ts';
import { summarizePinReports } from '../../server/store/pin-reports.ts';

export async function run({ dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const summaries = await withDatabase(await openServerDirectory(dir), summarizePinReports);
  if (json) return console.log(JSON.stringify(summaries, null, 2));
  if (summaries.length === 0) console.log('No app has reported a pin failure.');
  for (const { host, enforced, root, rootPin, reports, devices, lastSeen } of summaries) {
    console.log(
      `${host}: ${enforced ? 'refused' : 'failed trial pins'} on ${devices} device(s), ${reports} report(s), last ${lastSeen}`,
    );
    console.log(`  chain under ${root}  ${rootPin}`);
  }
}
