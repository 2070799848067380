import { pino } from 'pino';
import { startServer } from '../server/start.ts';
import { stopRequested } from './stop-request.ts';

export async function run({ dir }: { dir: string }): Promise<void> {
  const logger = pino({ base: undefined });
  const stop = stopRequested();
  const server = await startServer(dir, logger);
  logger.info({ url: server.url }, 'ready');
  await stop;
  await server.stop();
  logger.info('stopped');
}
