import { hostSchema } from '../../core/pinning/host.ts';
import { writeBackupKey } from '../../server/pki/backup-key.ts';
import { parseOption } from '../shared/option.ts';

export async function run(options: { out: string; host: string[] }): Promise<void> {
  const { key, request, pin } = await writeBackupKey(
    options.out,
    options.host.map((host) => parseOption('--host', hostSchema, host)),
  );
  console.log(`${pin}  backup key\nkey      ${key}  (keep it offline)\nrequest  ${request}`);
}
