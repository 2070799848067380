export interface BaselineCall {
  server: string;
  apisecret: string;
  room: string;
  isCaller: boolean;
}

/**
 * Runs in the page: a plain VideoRoom client on Janus's own library. The caller waits in the room, and the callee's
 * arrival there is its answer. Like Pinline, neither captures anything before that.
 */
export async function prepareCall({ server, apisecret, room, isCaller }: BaselineCall) {
  const { Janus } = window as any;
  await new Promise((callback) => Janus.init({ callback }));
  const janus = await new Promise<any>((resolve, error) => {
    const session = new Janus({ server, apisecret, iceServers: [], success: () => resolve(session), error });
  });
  const attach = (handlers: object) =>
    new Promise<any>((success, error) =>
      janus.attach({ plugin: 'janus.plugin.videoroom', success, error, ...handlers }),
    );

  async function subscribe(feed: string) {
    const subscriber = await attach({
      onmessage: (_message: unknown, offer?: object) =>
        offer &&
        subscriber.createAnswer({
          jsep: offer,
          success: (jsep: object) => subscriber.send({ message: { request: 'start' }, jsep }),
        }),
      onremotetrack(track: MediaStreamTrack) {
        document.querySelector<HTMLMediaElement>(track.kind)!.srcObject ??= new MediaStream([track]);
      },
    });
    subscriber.send({ message: { request: 'join', ptype: 'subscriber', room, streams: [{ feed }] } });
  }

  const publish = () =>
    publisher.createOffer({
      tracks: [
        { type: 'audio', capture: { echoCancellation: true, autoGainControl: true, noiseSuppression: true } },
        {
          type: 'video',
          capture: { width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } },
        },
      ],
      success: (jsep: object) => publisher.send({ message: { request: 'publish' }, jsep }),
    });
  const publisher = await attach({
    onlocaltrack(track: MediaStreamTrack) {
      if (track.kind === 'video') document.querySelectorAll('video')[1]!.srcObject = new MediaStream([track]);
    },
    onmessage(message: any, jsep?: object) {
      if (isCaller ? message.joining : message.videoroom === 'joined') publish();
      for (const { id } of message.publishers ?? []) void subscribe(id);
      if (jsep) publisher.handleRemoteJsep({ jsep });
    },
  });
  const join = () => publisher.send({ message: { request: 'join', ptype: 'publisher', room } });
  if (isCaller) join();
  else document.querySelector('button')!.onclick = join;
}
