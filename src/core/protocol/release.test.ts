import { expect, test } from 'vitest';
import { formatVerifierKey, signNote, verifierKeyOf } from '../transparency/note.ts';
import { installerFor, newerRelease, type Release } from './release.ts';

const [signer, impostor] = [1, 2].map((byte) => ({
  name: 'release',
  secretKey: new Uint8Array(32).fill(byte),
}));
const app = {
  releaseKey: formatVerifierKey(verifierKeyOf(signer)),
  channel: 'production',
  appVersion: '1.9.3',
};
const names = [
  'mac-arm64.zip',
  'mac-arm64.dmg',
  'mac-x64.dmg',
  'win-x64.exe',
  'linux-amd64.deb',
  'linux-x86_64.AppImage',
];
const release: Release = {
  version: 1,
  channel: 'production',
  appVersion: '1.10.0',
  files: names.map((name) => ({ name: `pinline-${name}`, size: 1, sha256: '0'.repeat(64) })),
};
const manifest = (change = {}, key = signer) =>
  signNote(`${JSON.stringify({ ...release, ...change })}\n`, key);

test('versions compare as numbers, and the same version is no update', () => {
  expect(newerRelease(manifest(), app)).toEqual(release);
  expect(newerRelease(manifest({ appVersion: '1.9.3' }), app)).toBeUndefined();
});

test.each([
  ['wrongSigner', manifest({}, impostor)],
  ['wrongSigner', manifest().replace('1.10.0', '2.10.0')],
  ['wrongSigner', JSON.stringify(release)],
  ['otherChannel', manifest({ channel: 'qa' })],
  ['downgrade', manifest({ appVersion: '1.8.10' })],
])('a manifest is refused as %s', (reason, text) => {
  expect(() => newerRelease(text, app)).toThrow(expect.objectContaining({ reason }));
});

test('even a signed file name cannot be a path', () => {
  expect(() => newerRelease(manifest({ files: [{ ...release.files[0], name: '../x.deb' }] }), app)).toThrow(
    'plain file name',
  );
});

test.each([
  ['darwin', 'arm64', false, 'pinline-mac-arm64.dmg'],
  ['win32', 'x64', false, 'pinline-win-x64.exe'],
  ['linux', 'x64', false, 'pinline-linux-amd64.deb'],
  ['linux', 'x64', true, 'pinline-linux-x86_64.AppImage'],
  ['linux', 'arm64', false, undefined],
])('%s on %s gets its own installer', (platform, arch, isAppImage, name) => {
  expect(installerFor(release, { platform, arch, isAppImage })?.name).toBe(name);
});
