import { hears, measurePlayback } from '../../src/demo/measure.ts';
import { startSoundServer } from '../support/real-desktop.ts';
import {
  connectCall,
  expect,
  expectDone,
  expectToHear,
  recordConnections,
  SIGNALS,
  stateOf,
  test,
} from '../support/world.ts';

const DESKTOP = { tag: '@desktop' };
const LAST_NOTE_OF_THE_END = 349;

test(
  'with a real sound server: silence is pointed out, twin devices differ, and volume and tones reach the speaker',
  DESKTOP,
  async ({ world }) => {
    const pulse = await startSoundServer(world);
    const { alice, bob } = await world.pair(pulse.app);
    pulse.speak(SIGNALS.alice!.hertz);
    const speaker = pulse.listen();
    await connectCall(alice, bob, 'bob', 'Voice');
    await expect.poll(() => speaker.has(SIGNALS.bob!.hertz)).toBe(true);
    await alice.button('Devices').click();
    await alice.page.getByLabel('Volume of @bob').fill('0');
    await expect(async () => {
      speaker.forget();
      await expect.poll(speaker.seconds).toBeGreaterThan(1.2);
      expect(speaker.has(SIGNALS.bob!.hertz)).toBe(false);
    }).toPass();

    const silence = alice.page.getByText('Your microphone gives only silence.');
    await expect(silence).toBeVisible();
    const microphone = alice.page.getByLabel('Microphone', { exact: true });
    await expect(microphone.locator('option')).toHaveText(['System default', 'Headset', 'Headset (2)']);
    const connections = await alice.page.evaluateHandle(() => {
      const opened: MediaStreamTrack[] = [];
      const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
      navigator.mediaDevices.getUserMedia = (wanted) =>
        open(wanted).then((stream) => (opened.push(...stream.getTracks()), stream));
      return opened;
    });
    await microphone.selectOption('Headset');
    await alice.page.getByLabel('Automatic microphone level').click();
    await expect
      .poll(() => connections.evaluate((opened) => opened.at(-1)?.getSettings().autoGainControl))
      .toBe(false);
    await expectToHear(bob, 'alice');
    await expect(silence).toBeHidden();

    speaker.forget();
    await bob.button('Hang up').click();
    await expect.poll(() => speaker.has(LAST_NOTE_OF_THE_END)).toBe(true);
  },
);

test(
  "strong noise suppression falls back when it lags, and a screen's sound comes only without the call's own",
  DESKTOP,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const connections = await recordConnections(alice);
    const sent = () =>
      connections.evaluate(
        (all) =>
          all.flatMap((each) => each.getSenders()).find(({ track }) => track?.kind === 'audio')?.track?.label,
      );
    await expectDone(alice, 'settings.change', { strongNoiseSuppression: true });
    await connectCall(alice, bob, 'bob', 'Voice');
    await expect.poll(sent).toBe('MediaStreamAudioDestinationNode');
    expect(await alice.page.evaluate(() => fetch('/index.html').catch(() => 'refused'))).toBe('refused');
    // A processor that is too slow shows as a clock that lags.
    await alice.page.evaluate(() => {
      const { get } = Object.getOwnPropertyDescriptor(BaseAudioContext.prototype, 'currentTime')!;
      Object.defineProperty(AudioContext.prototype, 'currentTime', {
        get() {
          return 0.8 * get!.call(this);
        },
      });
    });
    await expect(alice.page.getByText('could not keep up with strong noise suppression')).toBeVisible();
    await expect.poll(sent).toMatch(/^Fake/);
    await expectToHear(bob, 'alice');

    // Linux gives no screen sound, so the page is told that it is on Windows, and is handed a tone along with the screen.
    const system = await alice.page.evaluateHandle((hertz) => {
      const [system, share] = [
        { restrictOwnAudio: false },
        navigator.mediaDevices.getDisplayMedia.bind(navigator.mediaDevices),
      ];
      navigator.mediaDevices.getDisplayMedia = async (wanted) => {
        const [stream, context] = [await share({ video: wanted!.video }), new AudioContext()];
        const [tone, output] = [
          new OscillatorNode(context, { frequency: hertz }),
          context.createMediaStreamDestination(),
        ];
        tone.connect(output);
        tone.start();
        if (wanted!.audio)
          stream.addTrack(Object.assign(output.stream.getTracks()[0]!, { getSettings: () => system }));
        return stream;
      };
      return system;
    }, SIGNALS.dave!.hertz);
    await (
      await alice.app.browserWindow(alice.page)
    ).evaluate((window) => window.webContents.send('pinline:state', { system: 'windows' }));
    const share = async () => {
      await alice.button('Share').click();
      await alice.page.getByLabel('Share this computer’s sound too').click();
      await alice.page
        .getByRole('dialog')
        .getByRole('button', { name: /screen/i })
        .first()
        .click();
    };
    await alice.button('Mute').click();
    await share();
    await expect(alice.page.getByText('The screen is shared without sound')).toBeVisible();
    await expect.poll(() => alice.app.windows().length).toBe(2);
    await alice.app.windows()[1]!.getByRole('button', { name: 'Stop sharing' }).click();
    await system.evaluate((each) => (each.restrictOwnAudio = true));
    await share();
    await expect
      .poll(async () => hears(await measurePlayback(bob.page, undefined, 'sound'), SIGNALS.dave!))
      .toBe(true);
    expect((await stateOf(alice)).call.devices).toMatchObject({ microphone: false, screenSound: true });
  },
);
