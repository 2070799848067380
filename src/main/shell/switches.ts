import { app } from 'electron';

/** Chromium obeys these from any command line. Each would skip a check, hide a proxy, or write secrets to disk. */
const WEAKENING_SWITCHES = [
  'ignore-certificate-errors',
  'ignore-certificate-errors-spki-list',
  'allow-insecure-localhost',
  'no-proxy-server',
  'proxy-bypass-list',
  'ssl-key-log-file',
  'log-net-log',
  'net-log-capture-mode',
  'ssl-version-min',
  'disable-webrtc-encryption',
  'disable-web-security',
  'use-fake-ui-for-media-stream',
  'auto-accept-camera-and-microphone-capture',
];

export const asksForRemoteDebugging = (): boolean =>
  ['remote-debugging-port', 'remote-debugging-pipe'].some((name) => app.commandLine.hasSwitch(name));

/** Must run before the app is ready: that is when the network service reads them. */
export function dropWeakeningSwitches(): void {
  for (const name of WEAKENING_SWITCHES) app.commandLine.removeSwitch(name);
  delete process.env.SSLKEYLOGFILE;
}
