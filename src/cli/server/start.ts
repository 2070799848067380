import { pino } from 'pino';
import { startServer } from '../../server/start.ts';
import { parsePort } from '../shared/option.ts';
import { stopRequested } from '../shared/stop-request.ts';

export async function run({ dir, port }: { dir: string; port?: string }): Promise<void> {
  const logger = pino({ base: undefined });
  const stop = stopRequested();
  const server = await startServer(dir, logger, port === undefined ? undefined : parsePort(port));
  logger.info({ url: server.url }, 'ready');
  await stop;
  await server.stop();
  logger.info('stopped');
}
