import { adviseOn } from '../../core/pinning/advice.ts';
import { hostOf } from '../../core/pinning/host.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { livePath } from '../shared/live-verdict.ts';
import { Refused } from '../../core/refused.ts';
import { readDraft } from '../shared/profile-files.ts';

const noBackupPin = (host: string): Refused =>
  new Refused(
    'noBackupPin',
    `${host}: every pin is in the live chain. Add a spare key, such as one from "pinline pins backup".`,
  );

/** Returns warnings. Throws Refused for a profile that apps should not be given. */
export async function checkProfile(profile: Profile, connectTo: string | undefined): Promise<string[]> {
  const warnings: string[] = [];
  for (const entry of profile.hosts) {
    const urls = [...new Set(Object.values(profile.origins))].map((origin) => new URL(origin));
    for (const url of urls.filter((each) => hostOf(each) === entry.host)) {
      const advice = adviseOn(
        entry,
        await livePath(url, { ...profile, hosts: [entry] }, connectTo),
        Date.now(),
      );
      if (!advice.hasBackup) throw noBackupPin(url.host);
      warnings.push(...advice.warnings.map((warning) => `warning: ${url.host}: ${warning}`));
    }
  }
  return warnings;
}

export async function run(file: string, { connectTo }: { connectTo?: string }): Promise<void> {
  console.log(['ok', ...(await checkProfile(await readDraft(file), connectTo))].join('\n'));
}
