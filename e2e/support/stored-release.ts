import { execFileSync } from 'node:child_process';
import type { World } from './world.ts';

/** Profiles name their port, so a fixture's is fixed, and lies below those that the system hands out. */
export const FIXTURE_PORT = 18443;
export const FIXTURES = 'e2e/fixtures';

type Entry = { account: string; password: string };

const withKeytar = ({ keyring }: Pick<World, 'keyring'>, script: string, input = '') =>
  execFileSync(process.execPath, ['-e', `const keytar = require('keytar'); (async () => { ${script} })()`], {
    env: { ...process.env, ...keyring.env },
    encoding: 'utf8',
    input,
  });

export const readKeychain = (world: Pick<World, 'keyring'>): Entry[] =>
  JSON.parse(withKeytar(world, `console.log(JSON.stringify(await keytar.findCredentials('Pinline')))`));

export const fillKeychain = (world: Pick<World, 'keyring'>, entries: string) =>
  withKeytar(
    world,
    `for (const { account, password } of JSON.parse(fs.readFileSync(0))) await keytar.setPassword('Pinline', account, password)`,
    entries,
  );
