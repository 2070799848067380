import { InvalidInput } from '../../core/parse.ts';
import { hostSchema } from '../../core/pinning/host.ts';
import { nameSchema } from '../../core/protocol/names.ts';

import { initServer, type InitOptions } from '../../server/init.ts';
import { parseOption, parsePort } from '../shared/option.ts';

interface Options {
  dir: string;
  host: string;
  port: string;
  name?: string;
  offlineDir?: string;
  cert?: string;
  key?: string;
  ca?: string;
  json?: boolean;
}

function ownCertificateIn({ cert, key, ca }: Options): InitOptions['tls'] {
  if (cert !== undefined && key !== undefined) return { certificate: cert, key, ca };
  if (cert ?? key ?? ca) throw new InvalidInput('your own certificate needs both --cert and --key');
  return undefined;
}

const OWN_PINS_ADVICE = `The pins are your certificate's CAs, root included, so that renewals pass, and a backup key for a change of CA.
If your CA has other roots, add them with "pinline profile edit --add-ca".

`;

export async function run(options: Options): Promise<void> {
  const made = await initServer({
    ...options,
    tls: ownCertificateIn(options),
    host: parseOption('--host', hostSchema, options.host),
    port: parsePort(options.port),
    name: parseOption('--name', nameSchema.optional(), options.name),
  });
  if (options.json) return console.log(JSON.stringify(made, null, 2));
  console.log(`Made a server for ${made.url} in ${made.dir}

  log key  ${made.logKey}
${made.pins.map((pin) => `  pin      ${pin}`).join('\n')}

${options.cert ? OWN_PINS_ADVICE : ''}Its ${options.cert ? 'backup' : 'root'} and signing keys are in ${made.offlineDir}.
The server never reads them. Move that folder off this machine, and keep it safe.

Next: pinline server start --dir ${options.dir}
      pinline server invite --dir ${options.dir}`);
}
