import { destination, pino } from 'pino';
import { startServer } from '../../server/start.ts';
import { parsePort } from '../shared/option.ts';
import { stopRequested } from '../shared/stop-request.ts';

export async function run({ dir, port }: { dir: string; port?: string }): Promise<void> {
  // The terminal that it logs to may close.
  const logger = pino(
    { base: undefined },
    destination({ sync: true }).on('error', () => undefined),
  );
  const stop = stopRequested({ atHangUp: false });
  const server = await startServer(dir, logger, port === undefined ? undefined : parsePort(port));
  logger.info({ url: server.url }, 'ready');
  await stop;
  await server.stop();
  logger.info('stopped');
}
