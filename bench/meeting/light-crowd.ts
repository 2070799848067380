// A process of members who run the product's own call logic: light-crowd.ts SERVER_AS_JSON HANDLE...
import { LightMember } from '../../e2e/support/light-member.ts';
import { TestServer } from '../../e2e/support/server.ts';
import { packetMsFor } from '../../src/core/call/speech-sdp.ts';
import { withLevel } from '../../src/core/media/voice-frame.ts';
import { JanusClient } from '../../src/core/protocol/janus-client.ts';
import { FrameSealer } from '../../src/core/sframe/media-frame.ts';
import { MEMBERS, VOICES } from './cast.ts';
import { everyFrame, publish } from './light-publisher.ts';
import { record } from './recordings.ts';

const PACKET_MS = packetMsFor(MEMBERS - 1);

/** Does what the window would: it publishes through the server, and sends nothing while muted. */
async function enter(member: LightMember) {
  const voice = VOICES[member.handle];
  let sealer: FrameSealer | undefined;
  member.events.on('ownKey', ({ key }) => (sealer = voice && new FrameSealer(key, 'audio')));
  await member.until(({ rooms }) => rooms.length > 0);
  await member.enter(member.state.rooms[0]!.id, { microphone: voice !== undefined, camera: false });

  const { route, id } = member.call;
  await route.connectJanus();
  const janus = new JanusClient((request) => route.janus.send(JSON.stringify(request)));
  member.events.on('janusMessage', ({ message }) => janus.receive(message));
  const send = await publish(janus, id, 'app');
  if (!voice) return;
  const frames = record(voice.hertz, 'constant', PACKET_MS).map(({ packet, level }) =>
    withLevel(packet, level),
  );
  everyFrame(
    PACKET_MS,
    async (frame) => sealer && send(frame * PACKET_MS, await sealer.seal(frames[frame % frames.length]!)),
  );
}

const [described, ...handles] = process.argv.slice(2);
const server = Object.assign(new TestServer(), JSON.parse(described!));
const opened = new AsyncDisposableStack();
process.on('SIGTERM', () => opened.disposeAsync().finally(() => process.exit()));

const members: LightMember[] = [];
for (const handle of handles) members.push(await LightMember.enrol(opened, server, handle));
console.log('enrolled');
for (const member of members) await enter(member);
await Promise.all(members.map((member) => member.untilPresent(MEMBERS - 2)));
console.log('ready');
