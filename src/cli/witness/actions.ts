import { witnessKeyOf } from '../../core/transparency/cosignature.ts';
import { formatVerifierKey, parseVerifierKey } from '../../core/transparency/note.ts';
import { WitnessFolder } from '../../witness/folder.ts';
import { serveWitness } from '../../witness/serve.ts';
import { parsePort, readOption } from '../shared/option.ts';
import { stopRequested } from '../shared/stop-request.ts';

export async function init({ dir, name }: { dir: string; name: string }): Promise<void> {
  console.log(formatVerifierKey(witnessKeyOf(await new WitnessFolder(dir).create(name))));
}

export async function addLog({
  dir,
  logKey,
  origin,
}: {
  dir: string;
  logKey: string;
  origin?: string;
}): Promise<void> {
  const key = readOption('--log-key', () => parseVerifierKey(logKey.trim()));
  await new WitnessFolder(dir).addLog({ origin: origin ?? key.name, key: formatVerifierKey(key) });
  console.log(`Witnessing ${origin ?? key.name}`);
}

export async function start({
  dir,
  address,
  port,
}: {
  dir: string;
  address: string;
  port: string;
}): Promise<void> {
  const stop = stopRequested({ atHangUp: false });
  const witness = await serveWitness(dir, { host: address, port: parsePort(port) });
  console.log(`Listening on ${witness.url}`);
  await stop;
  await witness.stop();
}
