import { hostSchema } from '../../core/pinning/host.ts';
import { nameSchema } from '../../core/protocol/names.ts';

import { initServer } from '../../server/init.ts';
import { parseOption, parsePort } from '../shared/option.ts';
import { ownFilesIn } from './change.ts';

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

const OWN_PINS_ADVICE = `The pins are your certificate's CAs, root included, so that renewals pass, and a backup key for a change of CA.
If your CA has other roots, add them with "pinline profile edit --add-ca".

`;

export async function run(options: Options): Promise<void> {
  const made = await initServer({
    ...options,
    tls: ownFilesIn(options),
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
