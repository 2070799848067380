import { z } from 'zod';
import { InvalidInput } from '../../core/parse.ts';
import { hostSchema } from '../../core/pinning/host.ts';
import { formatPinSet, type PIN_LIST_FORMATS } from '../../core/pinning/pin-lists.ts';
import { parseOption, readOption } from '../shared/option.ts';
import { readPinSets } from '../shared/profile-files.ts';

interface Options {
  format: (typeof PIN_LIST_FORMATS)[number];
  host?: string;
  maxAge?: string;
}

export async function run(file: string, options: Options): Promise<void> {
  const host = parseOption('--host', hostSchema.optional(), options.host);
  const maxAge = parseOption(
    '--max-age',
    z
      .string()
      .regex(/^\d{1,10}$/, 'not a number')
      .transform(Number)
      .optional(),
    options.maxAge,
  );
  const sets = (await readPinSets(file)).filter((set) => host === undefined || set.host === host);
  const hosts = new Set(sets.map((set) => set.host));
  if (hosts.size === 0) throw new InvalidInput(`${file}: there are no pins to export`);
  if (hosts.size > 1 && options.format !== 'android')
    throw new InvalidInput(`${file}: a header is for one host; choose it with --host`);
  console.log(
    readOption(file, () =>
      sets.map((set) => formatPinSet({ ...set, maxAge: maxAge ?? set.maxAge }, options.format)).join('\n'),
    ),
  );
}
