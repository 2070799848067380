import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import manifest from '../../package.json' with { type: 'json' };
import { parseOption } from '../../src/cli/shared/option.ts';
import { readProfile } from '../../src/cli/shared/profile-files.ts';
import type { BuiltIn } from '../../src/core/protocol/built-in.ts';
import { formatProfile } from '../../src/core/protocol/profile.ts';
import { appVersionSchema, releaseChannelSchema } from '../../src/core/protocol/release.ts';
import { parseVerifierKey } from '../../src/core/transparency/note.ts';
import type { ReleaseChannel } from './config.ts';

export interface DistOptions {
  channel: ReleaseChannel;
  builtIn: BuiltIn;
  out: string;
  usesTestRuntime: boolean;
  /** A deb must name both. */
  maintainer: string | undefined;
  homepage: string | undefined;
}

const fromUser = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

export async function readDistOptions(args: string[]): Promise<DistOptions> {
  const { values } = parseArgs({
    args,
    options: {
      channel: { type: 'string', default: 'production' },
      profile: { type: 'string' },
      'release-key': { type: 'string' },
      'app-version': { type: 'string', default: manifest.version },
      maintainer: { type: 'string' },
      homepage: { type: 'string' },
      out: { type: 'string' },
      'test-runtime': { type: 'boolean', default: false },
    },
  });
  const releaseKey = values['release-key'];
  if (releaseKey) parseVerifierKey(releaseKey);
  return {
    channel: parseOption('--channel', releaseChannelSchema, values.channel),
    builtIn: {
      version: 1,
      appVersion: parseOption('--app-version', appVersionSchema, values['app-version']),
      ...(values.profile && { profile: formatProfile(await readProfile(fromUser(values.profile))) }),
      ...(releaseKey && { releaseKey }),
    },
    out: values.out ? fromUser(values.out) : resolve('dist'),
    usesTestRuntime: values['test-runtime'],
    maintainer: values.maintainer,
    homepage: values.homepage,
  };
}
