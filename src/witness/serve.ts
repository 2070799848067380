import Fastify from 'fastify';
import { WitnessFolder } from './folder.ts';
import { Witness } from './witness.ts';

/** Plain HTTP is enough: requests and answers carry their own signatures. */
export async function serveWitness(
  dir: string,
  address: { host: string; port: number },
): Promise<{ url: string; stop(): Promise<void> }> {
  const folder = new WitnessFolder(dir);
  const witness = new Witness(folder, await folder.signer());
  // Fails now, rather than at the first request, if the record is gone.
  await folder.trees();

  const app = Fastify({ bodyLimit: 64 * 1024, requestTimeout: 10_000, forceCloseConnections: true });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body));
  app.post<{ Body: string | undefined }>('/add-checkpoint', async (request, reply) => {
    const { status, body } = await witness.addCheckpoint(request.body ?? '');
    return reply
      .status(status)
      .header('content-type', status === 409 ? 'text/x.tlog.size' : 'text/plain; charset=utf-8')
      .send(Buffer.from(body));
  });
  app.get<{ Params: { hash: string } }>('/:hash/checkpoint', async ({ params }, reply) => {
    const note = await witness.latest(params.hash);
    return reply
      .status(note ? 200 : 404)
      .type('text/plain; charset=utf-8')
      .send(note ?? 'this witness holds no such checkpoint\n');
  });
  return { url: await app.listen(address), stop: () => app.close() };
}
