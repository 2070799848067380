// The same instruments measure Pinline and the baseline.
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Phone } from '../src/demo/phone.ts';

const TICKS_PER_SECOND = 100;

const pidsOf = ({ app }: Phone) => app.evaluate(({ app }) => app.getAppMetrics().map(({ pid }) => pid));
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Proportional set size, so that pages which its processes share count once. */
export async function megabytesOf(phone: Phone) {
  const kilobytes = (pid: number) =>
    Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))![1]);
  return sum((await pidsOf(phone)).map(kilobytes)) / 1000;
}

/** In percent of one core, for each app. */
export async function cpuOf(phones: Phone[], seconds: number) {
  const pids = (await Promise.all(phones.map(pidsOf))).flat();
  const userAndSystem = (pid: number) =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11, 13);
  const ticks = () => sum(pids.flatMap(userAndSystem).map(Number));
  const [before, started] = [ticks(), performance.now()];
  await delay(seconds * 1000);
  const used = (ticks() - before) / TICKS_PER_SECOND;
  return (100 * used) / ((performance.now() - started) / 1000) / phones.length;
}

/** Times the steps up to sound: a receiver first lists a source once a packet is decoded and played. */
export async function watchForSound({ page }: Phone) {
  const watch = await page.evaluateHandle(() => {
    const connections = new Set<RTCPeerConnection>();
    const prototype = RTCPeerConnection.prototype as any;
    const steps = { offerMade: 0, published: 0, subscribed: 0, sound: 0 };
    const { setLocalDescription, setRemoteDescription } = prototype;
    prototype.setLocalDescription = function (...args: unknown[]) {
      steps.offerMade ||= Date.now();
      return setLocalDescription.apply(this, args);
    };
    prototype.setRemoteDescription = function (description: RTCSessionDescriptionInit) {
      connections.add(this);
      steps[description.type === 'answer' ? 'published' : 'subscribed'] ||= Date.now();
      return setRemoteDescription.call(this, description);
    };
    const plays = (receiver: RTCRtpReceiver) =>
      receiver.track.kind === 'audio' && receiver.getSynchronizationSources().length > 0;
    const heard = new Promise<typeof steps>((resolve, reject) => {
      const timer = setInterval(() => {
        if (![...connections].some((connection) => connection.getReceivers().some(plays))) return;
        clearInterval(timer);
        resolve({ ...steps, sound: Date.now() });
      }, 10);
      setTimeout(() => reject(new Error('no sound came')), 20_000);
    });
    return { heard };
  });
  return () => watch.evaluate(({ heard }) => heard);
}
