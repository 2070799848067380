import { join } from 'node:path';
import { build } from 'vite';
import type { TransportProfile } from '../../src/main/transport/transport.ts';
import { launchElectron } from '../../src/demo/phone.ts';
import type { Adapter } from './adapter-harness.ts';
import type { World } from './world.ts';

/** Runs both pinning adapters in real Electron. */
export async function launchAdapters(world: World, name: string, env?: NodeJS.ProcessEnv) {
  const outDir = join(world.dir, 'harness');
  await build({
    configFile: false,
    logLevel: 'error',
    define: { __CHANNEL__: '"production"' },
    ssr: { noExternal: true },
    build: {
      ssr: join(import.meta.dirname, 'adapter-harness.ts'),
      outDir,
      target: 'node18',
      rolldownOptions: {
        external: ['electron', 'bufferutil', 'utf-8-validate'],
        output: { format: 'cjs', entryFileNames: 'main.cjs' },
      },
    },
  });
  const app = await launchElectron(join(outDir, 'main.cjs'), await world.launchOptions(name, { env }));
  world.opened.defer(() => app.close());
  type Trust = Omit<TransportProfile, 'origins'>;
  const atOnce = (adapters: Adapter[], origin: string, trust: Trust): Promise<string[]> => {
    const profile = { ...trust, origins: { api: origin, log: origin, stomp: origin, janus: origin } };
    return app.evaluate((_electron, args) => (globalThis as any).attemptAll(...args), [adapters, profile]);
  };
  const attempt = async (adapter: Adapter, origin: string, trust: Trust) =>
    (await atOnce([adapter], origin, trust))[0];
  return Object.assign(attempt, { atOnce });
}
