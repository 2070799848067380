import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../core/parse.ts';
import { openServerDirectory, type ServerDirectory } from './directory.ts';

const LOOK_EVERY_MS = 1000;
/** A running server has taken a change of settings by then, and has asked its witnesses again. */
export const TAKEN_WITHIN_MS = 2500;

/** Reads again the settings that `pinline server` commands change, so that none of those needs a restart. */
export function followSettings(
  directory: ServerDirectory,
  onChange: () => Promise<void>,
  logger: Logger,
): Disposable {
  let lastProblem = '';
  async function look(): Promise<void> {
    const { config, secrets } = await openServerDirectory(directory.paths.root);
    lastProblem = '';
    const { host, port, formerPorts, tls, witnesses, guests } = config;
    const next = {
      config: {
        ...directory.config,
        host,
        port,
        formerPorts,
        tls,
        witnesses,
        guests,
        directory: config.directory,
      },
      secrets: secrets.logOrigin === directory.secrets.logOrigin ? secrets : directory.secrets,
    };
    const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(value));
    if (isDeepStrictEqual(plain(next), plain({ config: directory.config, secrets: directory.secrets })))
      return;
    Object.assign(directory, next);
    await onChange();
    logger.info('using changed settings');
  }
  return setInterval(() => {
    look().catch((error: unknown) => {
      if (messageOf(error) !== lastProblem)
        logger.error({ cause: messageOf(error) }, 'the changed settings could not be used');
      lastProblem = messageOf(error);
    });
  }, LOOK_EVERY_MS);
}
