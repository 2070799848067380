import { hears, measurePlayback, sees, type Measurement } from './measure.ts';
import type { Phone } from './phone.ts';
import type { Stage } from './stage.ts';
import { TEST_SIGNALS } from './synthetic-devices.ts';

const ATTEMPTS = 8;

function describe({ sound, picture }: Measurement): string {
  const heard = sound ? `${sound.hertz} Hz at ${sound.decibels} dB` : 'nothing';
  const seen = picture
    ? `${picture.frames} different frames of rgb(${picture.colour.join(', ')})`
    : 'nothing';
  return `heard ${heard}, saw ${seen}`;
}

async function checkSide(
  phone: Phone,
  name: string,
  peer: 'alice' | 'bob',
): Promise<{ passed: boolean; report: string }> {
  const signal = TEST_SIGNALS[peer];
  await phone.waitUntilInCall();
  for (let attempt = 1; ; attempt++) {
    const measured = await measurePlayback(phone.page);
    const passed = hears(measured, signal) && sees(measured, signal);
    const sent = `${peer} sent ${signal.hertz} Hz and rgb(${signal.colour.join(', ')})`;
    if (passed || attempt === ATTEMPTS) return { passed, report: `${name} ${describe(measured)}; ${sent}` };
  }
}

/** Places a video call, and measures what each side decodes of the other. */
export async function checkCall({ alice, bob }: Stage): Promise<{ passed: boolean; reports: string[] }> {
  await alice.call('bob');
  await bob.button('Answer').click();
  const sides = await Promise.all([checkSide(alice, 'alice', 'bob'), checkSide(bob, 'bob', 'alice')]);
  await alice.button('Hang up').click();
  return { passed: sides.every(({ passed }) => passed), reports: sides.map(({ report }) => report) };
}
