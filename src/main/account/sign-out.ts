import { parseProfile } from '../../core/protocol/profile.ts';
import { ApiClient } from '../api/api-client.ts';
import { DeviceKey } from '../api/device-key.ts';
import { loadAccount } from '../storage/stores.ts';
import type { Vault } from '../storage/vault.ts';
import { Transport } from '../transport/transport.ts';

/** For an account that cannot be opened. Its key and profile may still be readable, and those are enough. */
export async function revokeUnopened(vault: Vault): Promise<void> {
  const { enrolment } = (await loadAccount(vault)).value;
  if (!enrolment) throw new Error('the account file names no server');
  const [key, transport] = [new DeviceKey(vault.deviceKey), new Transport(parseProfile(enrolment.profile))];
  await new ApiClient(transport, key).revokeDevice(key.id).finally(() => transport.close());
}
