import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { mkdir, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { matchOwnerOfFolder } from '../../node/files.ts';
import { findProgram } from '../../node/processes.ts';
import type { ServerConfig } from '../directory.ts';
import type { JanusHost } from './janus-host.ts';

const DEFAULT_MEDIA_PORTS = [20000, 20999];
const MODULES = { plugins: 'libjanus_videoroom.so', transports: 'libjanus_websockets.so' };

export interface JanusInstall {
  program: string;
  modules: string;
}

export function findJanus(): JanusInstall | undefined {
  const program = findProgram('janus');
  if (!program) return undefined;
  const prefix = dirname(dirname(realpathSync(program)));
  const libraries = ['lib', 'lib64'].map((name) => join(prefix, name)).filter((folder) => existsSync(folder));
  const modules = libraries
    .flatMap((folder) => [folder, ...readdirSync(folder).map((name) => join(folder, name))])
    .map((folder) => join(folder, 'janus'))
    .find((folder) => existsSync(join(folder, 'plugins', MODULES.plugins)));
  return modules ? { program, modules } : undefined;
}

/** Why this Janus cannot be used, if it cannot. Before 1.0 its VideoRoom takes one stream of each kind, by other requests. */
function faultOf({ program }: JanusInstall): string | undefined {
  const { stdout } = spawnSync(program, ['--version'], { encoding: 'utf8', timeout: 10_000 });

  const [version, major] = /\b(\d+)\.\d+\.\d+/.exec(stdout) ?? [];
  if (version === undefined) return `${program} does not run, or does not name its version`;
  return major === '0' ? `Janus ${version} is too old: Pinline needs 1.0 or later` : undefined;
}

/** The installed Janus, or why there is none to use. */
export function usableJanus(): JanusInstall | { fault: string } {
  const install = findJanus();
  if (!install) return { fault: 'Janus is not installed' };
  const fault = faultOf(install);
  return fault ? { fault } : install;
}

type Settings = Record<string, string | number | boolean | undefined>;

function libconfig(sections: Record<string, Settings>): string {
  const format = (settings: Settings): string =>
    Object.entries(settings)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `  ${name} = ${JSON.stringify(value)}\n`)
      .join('');
  return Object.entries(sections)
    .map(([name, settings]) => `${name}: {\n${format(settings)}}\n`)
    .join('');
}

/** Janus loads every module in a folder, so it gets folders that hold only the two that Pinline needs. */
export async function writeJanusConfig(
  dir: string,
  install: JanusInstall,
  access: JanusHost,
  media: ServerConfig['media'],
): Promise<void> {
  await rm(dir, { recursive: true, force: true });
  await mkdir(join(dir, 'none'), { recursive: true, mode: 0o700 });
  for (const [kind, file] of Object.entries(MODULES)) {
    await mkdir(join(dir, kind));
    await symlink(join(install.modules, kind, file), join(dir, kind, file));
  }
  const files: Record<string, Record<string, Settings>> = {
    janus: {
      general: {
        plugins_folder: join(dir, 'plugins'),
        transports_folder: join(dir, 'transports'),
        events_folder: join(dir, 'none'),
        loggers_folder: join(dir, 'none'),
        api_secret: access.apiSecret,
        debug_level: 2,
        debug_colors: false,
      },
      media: { rtp_port_range: (media?.ports ?? DEFAULT_MEDIA_PORTS).join('-'), ipv6: true },
      nat: {
        ice_lite: true,
        ignore_mdns: true,
        nat_1_1_mapping: media?.publicAddress,
        keep_private_host: true,
      },
    },
    'janus.transport.websockets': {
      general: {
        json: 'compact',
        ws: true,
        ws_ip: '127.0.0.1',
        ws_port: Number(new URL(access.url).port),
        wss: false,
      },
      admin: { admin_ws: false, admin_wss: false },
    },
    'janus.plugin.videoroom': {
      general: { admin_key: access.adminKey, lock_rtp_forward: true, string_ids: true },
    },
  };
  for (const [name, sections] of Object.entries(files)) {
    await writeFile(join(dir, `${name}.jcfg`), libconfig(sections), { mode: 0o600 });
  }
  await matchOwnerOfFolder(dir);
  for (const name of (await readdir(dir, { recursive: true })).sort())
    await matchOwnerOfFolder(join(dir, name));
}
