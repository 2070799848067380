import { join } from 'node:path';
import type { Configuration } from 'electron-builder';
import { IDENTITIES as APPS } from '../../src/core/desktop/system.ts';
import { PROJECT_ROOT } from '../../src/demo/project.ts';

export const IDENTITIES = {
  production: { ...APPS.production, icon: 'installer-icon.png' },
  qa: { ...APPS.qa, icon: 'installer-icon-qa.png' },
};
export type ReleaseChannel = keyof typeof IDENTITIES;

export const inResources = (name: string): string => join(PROJECT_ROOT, 'resources', name);

export function builderConfig(channel: ReleaseChannel, electronVersion: string): Configuration {
  const { name, productName, appId, icon } = IDENTITIES[channel];
  const entitlements = inResources('entitlements.mac.plist');
  return {
    appId,
    productName,
    electronVersion,
    icon: inResources(icon),
    artifactName: `${name}-\${version}-\${os}-\${arch}.\${ext}`,
    files: [
      'app/**',
      {
        from: join(PROJECT_ROOT, 'node_modules', 'keytar'),
        to: 'node_modules/keytar',
        filter: ['package.json', 'LICENSE.md', 'lib/**', 'prebuilds/${platform}-${arch}/**'],
      },
    ],
    // Everything but keytar is bundled, and keytar comes built.
    beforeBuild: () => Promise.resolve(false),
    asarUnpack: ['**/*.node'],
    publish: null,
    electronFuses: {
      runAsNode: false,
      enableNodeOptionsEnvironmentVariable: false,
      enableNodeCliInspectArguments: false,
      onlyLoadAppFromAsar: true,
      enableEmbeddedAsarIntegrityValidation: true,
      // The fuse came with Electron 29.
      ...(Number.parseInt(electronVersion) >= 29 && { grantFileProtocolExtraPrivileges: false }),
      resetAdHocDarwinSignature: true,
    },
    protocols: [{ name: productName, schemes: ['pinline'] }],
    mac: {
      target: ['dmg', 'zip'].map((target) => ({ target: target as 'dmg' | 'zip', arch: ['x64', 'arm64'] })),
      category: 'public.app-category.social-networking',
      hardenedRuntime: true,
      entitlements,
      entitlementsInherit: entitlements,
      extendInfo: {
        NSMicrophoneUsageDescription: 'People you call hear you.',
        NSCameraUsageDescription: 'People you call see you, when you turn the camera on.',
        NSLocalNetworkUsageDescription:
          'Calls need this when your server, or the person you call, is on your own network.',
        NSAudioCaptureUsageDescription: 'macOS asks for this when you share your screen.',
      },
    },
    win: { target: 'nsis' },
    nsis: { oneClick: true, perMachine: false },
    // No AppImage: it cannot carry Chromium's sandbox helper, and starts with the sandbox off.
    linux: { target: ['deb'], executableName: name, category: 'Network;Telephony' },
  };
}
