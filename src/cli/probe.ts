import { InvalidInput } from '../core/parse.ts';
import { hostOf } from '../core/pinning/host.ts';
import { pinSchema } from '../core/pinning/pin.ts';
import { readCertificates } from '../node/key-files.ts';
import { describePath, livePath } from './shared/live-verdict.ts';
import { parseOption } from './shared/option.ts';

function parseTarget(text: string): URL {
  const url = URL.parse(text.includes('://') ? text : `https://${text}`);
  if (url?.protocol !== 'https:' && url?.protocol !== 'wss:')
    throw new InvalidInput(`${text}: not an https or wss address`);
  return url;
}

export async function run(
  target: string,
  options: { pin?: string[]; ca?: string; connectTo?: string },
): Promise<void> {
  const url = parseTarget(target);
  const pins = (options.pin ?? []).map((pin) => parseOption(`--pin ${pin}`, pinSchema, pin.trim()));
  const anchors = options.ca === undefined ? [] : (await readCertificates(options.ca)).map(String);
  const path = await livePath(
    url,
    { anchors, hosts: [{ host: hostOf(url), pins: { ca: pins, leaf: [] } }] },
    options.connectTo,
  );
  console.log(['ok', ...describePath(path, pins)].join('\n'));
}
