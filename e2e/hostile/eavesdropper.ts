import { once } from 'node:events';
import type { Page } from 'playwright';
import { WebSocket } from 'ws';
import { JanusClient } from '../../src/core/protocol/janus-client.ts';
import { measurePlayback } from '../../src/demo/measure.ts';
import type { World } from '../support/world.ts';

/** Whoever runs Janus joins the room and plays each feed with an ordinary receiver, borrowed from `page`. */
export async function eavesdrop(world: World, page: Page, room: string) {
  const { port, apiSecret } = world.server.janusAccess;
  const socket = new WebSocket(`ws://127.0.0.1:${port}`, 'janus-protocol');
  const janus = new JanusClient((request) =>
    socket.send(JSON.stringify({ ...request, apisecret: apiSecret })),
  );
  socket.on('message', (data) => janus.receive(String(data)));
  world.opened.defer(() => {
    janus.close();
    socket.terminate();
  });
  await once(socket, 'open');
  const joined = await (await janus.attach()).send({ request: 'join', ptype: 'publisher', room });
  const { publishers, private_id } = joined.plugindata!.data;

  return async (device: string) => {
    const feed = publishers!.find(({ display }) => display === device)!.id;
    const handle = await janus.attach();
    const { jsep } = await handle.send({
      request: 'join',
      ptype: 'subscriber',
      room,
      private_id,
      streams: [{ feed }],
    });
    const connection = await page.evaluateHandle(
      async ({ offer, id }) => {
        const receiver = new RTCPeerConnection();
        receiver.ontrack = ({ track }) => {
          // The second picture is the screen, which nobody shares here.
          if (document.querySelector(`${track.kind}[data-feed="${id}"]`)) return;
          const player = Object.assign(document.createElement(track.kind), {
            autoplay: true,
            srcObject: new MediaStream([track]),
          });
          player.dataset.feed = id;
          document.body.prepend(player);
        };
        await receiver.setRemoteDescription(offer);
        await receiver.setLocalDescription();
        return receiver;
      },
      { offer: jsep!, id: feed },
    );
    const sdp = await connection.evaluate((receiver) => receiver.localDescription!.sdp);
    await handle.send({ request: 'start' }, { type: 'answer', sdp });
    return {
      measure: () =>
        measurePlayback(page, { audio: `audio[data-feed="${feed}"]`, video: `video[data-feed="${feed}"]` }),
      packets: () =>
        connection.evaluate(async (receiver) => {
          const streams = [...(await receiver.getStats()).values()].filter(
            ({ type, packetsReceived }) => type === 'inbound-rtp' && packetsReceived > 0,
          );
          return streams.length === 2
            ? Math.min(...streams.map(({ packetsReceived }) => packetsReceived))
            : 0;
        }),
    };
  };
}
