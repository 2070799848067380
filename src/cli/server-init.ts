import { z } from 'zod';
import { hostSchema } from '../core/pinning/host.ts';
import { nameSchema } from '../core/protocol/names.ts';
import { portSchema } from '../server/directory.ts';
import { initServer } from '../server/init.ts';
import { parseOption } from './option.ts';

interface Options {
  dir: string;
  host: string;
  port: string;
  name?: string;
  offlineDir?: string;
  json?: boolean;
}

export async function run(options: Options): Promise<void> {
  const made = await initServer({
    ...options,
    host: parseOption('--host', hostSchema, options.host),
    port: parseOption(
      '--port',
      z.string().regex(/^\d+$/, 'not a number').transform(Number).pipe(portSchema),
      options.port,
    ),
    name: parseOption('--name', nameSchema.optional(), options.name),
  });
  if (options.json) return console.log(JSON.stringify(made, null, 2));
  console.log(`Made a server for ${made.url} in ${made.dir}

  log key  ${made.logKey}
${made.pins.map((pin) => `  pin      ${pin}`).join('\n')}

Its root and signing keys are in ${made.offlineDir}.
The server never reads them. Move that folder off this machine, and keep it safe.

Next: pinline server start --dir ${options.dir}
      pinline server invite --dir ${options.dir}`);
}
