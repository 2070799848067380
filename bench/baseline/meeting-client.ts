export interface BaselineMeeting {
  server: string;
  apisecret: string;
  room: string;
}

/**
 * Runs in the page: a plain VideoRoom client on Janus's own library, with one multistream subscription to everyone
 * who is in the room. Its button joins, and then mutes.
 */
export async function prepareMeeting({ server, apisecret, room }: BaselineMeeting) {
  const { Janus } = window as any;
  await new Promise((callback) => Janus.init({ callback }));
  const janus = await new Promise<any>((resolve, error) => {
    const session = new Janus({ server, apisecret, iceServers: [], success: () => resolve(session), error });
  });
  const attach = (handlers: object) =>
    new Promise<any>((success, error) =>
      janus.attach({ plugin: 'janus.plugin.videoroom', success, error, ...handlers }),
    );

  async function subscribe(publishers: { id: string }[]) {
    const names = new Map<string, string>();
    const subscriber = await attach({
      onmessage(message: any, offer?: object) {
        for (const { mid, feed_display } of message.streams ?? []) names.set(mid, feed_display);
        const success = (jsep: object) => subscriber.send({ message: { request: 'start' }, jsep });
        if (offer) subscriber.createAnswer({ jsep: offer, success });
      },
      onremotetrack(track: MediaStreamTrack, mid: string) {
        if (document.getElementById(mid)) return;
        const member = document.body.appendChild(Object.assign(document.createElement('p'), { id: mid }));
        member.textContent = member.dataset.handle = names.get(mid)!;
        const player = member.appendChild(new Audio());
        Object.assign(player, {
          ariaLabel: 'Their sound',
          autoplay: true,
          srcObject: new MediaStream([track]),
        });
      },
    });
    const streams = publishers.map(({ id }) => ({ feed: id }));
    subscriber.send({ message: { request: 'join', ptype: 'subscriber', room, streams } });
  }

  const publisher = await attach({
    onmessage(message: any, jsep?: object) {
      if (jsep) publisher.handleRemoteJsep({ jsep });
      if (message.videoroom !== 'joined') return;
      void subscribe(message.publishers);
      publisher.createOffer({
        tracks: [
          {
            type: 'audio',
            capture: { echoCancellation: true, autoGainControl: true, noiseSuppression: true },
          },
        ],
        success: (offer: object) => publisher.send({ message: { request: 'publish' }, jsep: offer }),
      });
    },
  });
  const button = document.querySelector('button')!;
  button.textContent = 'Join';
  button.onclick = () => {
    publisher.send({ message: { request: 'join', ptype: 'publisher', room } });
    Object.assign(button, { textContent: 'Mute', onclick: () => publisher.muteAudio() });
  };
}
