// What a page does, seen from inside it.
import { decodeHeader } from '../../src/core/sframe/header.ts';
import type { Phone } from '../../src/demo/phone.ts';

/** Returns a function that names each media key that has reached the page. */
export async function watchKeys({ page }: Phone) {
  const seen = await page.evaluateHandle(() => {
    const events: string[] = [];
    for (const event of ['ownKey', 'peerKey']) (window as any).pinline.on(event, () => events.push(event));
    return events;
  });
  return () => seen.jsonValue();
}

export const recordConnections = ({ page }: Phone) =>
  page.evaluateHandle(() => {
    const made: RTCPeerConnection[] = [];
    window.RTCPeerConnection = new Proxy(RTCPeerConnection, {
      construct: (target, [options]) => made[made.push(new target(options)) - 1]!,
    });
    return made;
  });

/** Records every track that the page captures from now on. */
export async function watchCapture(phone: Phone) {
  const tracks = await phone.page.evaluateHandle(() => {
    const seen: MediaStreamTrack[] = [];
    const original = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (constraints) => {
      const stream = await original(constraints);
      seen.push(...stream.getTracks());
      return stream;
    };
    return seen;
  });
  return () => tracks.evaluate((seen) => seen.map(({ kind, readyState }) => `${kind} ${readyState}`));
}

/** Returns a function that gives what the call's status has said since it was last asked. */
export async function watchStatuses({ page }: Phone) {
  const seen = await page.evaluateHandle(() => {
    const texts = new Set<string>();
    const note = () =>
      document.querySelectorAll('.stage [role=status]').forEach(({ textContent }) => texts.add(textContent!));
    new MutationObserver(note).observe(document.body, {
      subtree: true,
      childList: true,
      characterData: true,
    });
    return texts;
  });
  return () => seen.evaluate((texts) => [...texts].filter((text) => texts.delete(text)));
}

/** Returns a function that says whether any video packet reaches the page within a second. */
export async function watchConnections(phone: Phone) {
  const connections = await recordConnections(phone);
  return () =>
    connections.evaluate(async (made) => {
      const count = async () => {
        const reports = await Promise.all(
          made.filter((each) => each.connectionState === 'connected').map((each) => each.getStats()),
        );
        const streams = reports
          .flatMap((report) => [...report.values()])
          .filter(({ type, kind }) => type === 'inbound-rtp' && kind === 'video');
        return streams.reduce((sum, { packetsReceived }) => sum + packetsReceived, 0);
      };
      const before = await count();
      await new Promise((resolve) => setTimeout(resolve, 1000));
      return (await count()) > before;
    });
}

/** The connections that the page makes from now on. The first one publishes. */
export async function watchTraffic(phone: Phone) {
  const connections = await recordConnections(phone);
  return {
    states: () => connections.evaluate((made) => made.map(({ connectionState }) => connectionState)),
    linesReceived: () => connections.evaluate((made) => made.at(-1)!.getTransceivers().length),
    soundSentInASecond: () =>
      connections.evaluate(async ([publisher]) => {
        const count = async (): Promise<number> =>
          [...(await publisher!.getStats()).values()].find(
            ({ type, kind }) => type === 'outbound-rtp' && kind === 'audio',
          ).packetsSent;
        const before = await count();
        await new Promise((resolve) => setTimeout(resolve, 1000));
        return (await count()) - before;
      }),
  };
}

/** Returns a function that makes the user fall silent or speak again, with the app's microphone still on. */
export async function watchMicrophone(phone: Phone) {
  const connections = await recordConnections(phone);
  return (isSilent: boolean) =>
    connections.evaluate(([publisher], isSilent) => {
      publisher!.getSenders()[0]!.track!.enabled = !isSilent;
    }, isSilent);
}

/** Every encrypted sound frame that reaches the page from now on. */
const recordSoundFrames = ({ page }: Phone) =>
  page.evaluateHandle(() => {
    const seen: { size: number; timestamp: number; start: number[] }[] = [];
    const prototype = RTCRtpReceiver.prototype as any;
    const original = prototype.createEncodedStreams;
    prototype.createEncodedStreams = function () {
      const { readable, writable } = original.call(this);
      if (this.track.kind !== 'audio') return { readable, writable };
      const transform = (frame: any, next: TransformStreamDefaultController) => {
        // Without the SFrame header's key ID and counter, which grow with joins and time alone.
        const config = new Uint8Array(frame.data)[0]!;
        const lengthOf = (field: number) => (field & 8 ? (field & 7) + 1 : 0);
        seen.push({
          size: frame.data.byteLength - lengthOf(config >> 4) - lengthOf(config),
          timestamp: frame.timestamp,
          start: [...new Uint8Array(frame.data, 0, 17)],
        });
        next.enqueue(frame);
      };
      return { readable: readable.pipeThrough(new TransformStream({ transform })), writable };
    };
    return seen;
  });

/** Returns a function that gives the key ID and counter of each sound frame that has reached the page. */
export async function watchNonces(phone: Phone) {
  const frames = await recordSoundFrames(phone);
  return async () =>
    (await frames.jsonValue())
      .map(({ start }) => decodeHeader(Uint8Array.from(start))!)
      .map(({ keyId, counter }) => `${keyId}/${counter}`);
}

/** Returns a function that gives the sizes of the next sound frames that reach the page, and the steps of their timestamps. */
export async function watchSoundFrames(phone: Phone) {
  const frames = await recordSoundFrames(phone);
  return (count = 75) =>
    frames.evaluate(async (seen, count) => {
      seen.length = 0;
      while (seen.length < count) await new Promise((resolve) => setTimeout(resolve, 100));
      const steps = seen.slice(1).map(({ timestamp }, at) => timestamp - seen[at]!.timestamp);
      return { sizes: [...new Set(seen.map(({ size }) => size))], steps };
    }, count);
}

/** As on a network without UDP: the page learns no UDP candidate, and tells of none. */
export const dropUdpCandidates = ({ page }: Phone) =>
  page.evaluate(() => {
    const prototype = RTCPeerConnection.prototype as any;
    const { setRemoteDescription, addEventListener } = prototype;
    prototype.setRemoteDescription = function ({ type, sdp }: any) {
      return setRemoteDescription.call(this, {
        type,
        sdp: sdp.replace(/^a=candidate:\S+ \d udp .*\r\n/gim, ''),
      });
    };
    prototype.addEventListener = function (name: string, listener: unknown) {
      if (name !== 'icecandidate') addEventListener.call(this, name, listener);
    };
  });
