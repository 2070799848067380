import { namedDevices } from '../../core/media/device-names.ts';
import type { Settings } from '../../core/protocol/settings.ts';

/** The chosen device if it is plugged in. Otherwise undefined, which means the system's default. */
export async function chosenDeviceId(kind: MediaDeviceKind, label: string): Promise<string | undefined> {
  if (!label) return undefined;
  const devices = await navigator.mediaDevices.enumerateDevices();
  // Windows's "Communications" is no longer offered, but may have been chosen.
  return (
    namedDevices(devices, kind).find(({ name }) => name === label)?.id ??
    devices.find((device) => device.kind === kind && device.label === label)?.deviceId
  );
}

export async function constraintsFor(
  kind: 'audio' | 'video',
  settings: Settings,
): Promise<MediaTrackConstraints> {
  const id = await (kind === 'audio'
    ? chosenDeviceId('audioinput', settings.microphone)
    : chosenDeviceId('videoinput', settings.camera));
  const device = id === undefined ? {} : { deviceId: { exact: id } };
  if (kind === 'audio')
    return {
      ...device,
      echoCancellation: true,
      autoGainControl: settings.gainControl,
      noiseSuppression: settings.noiseSuppression,
    };
  return { ...device, width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } };
}

/** Sends a player's sound to the speaker with this label, or to the default while that one is away. */
export async function playThrough(player: HTMLMediaElement | AudioContext, label: string): Promise<void> {
  const id = (await chosenDeviceId('audiooutput', label)) ?? '';
  const sink = player as unknown as { sinkId: string; setSinkId(id: string): Promise<void> };
  // A speaker that has just gone leaves the sound where it is, until the next change of devices.
  if (sink.sinkId !== id) await sink.setSinkId(id).catch(() => undefined);
}

export function onDeviceChange(listener: () => void): () => void {
  navigator.mediaDevices.addEventListener('devicechange', listener);
  return () => navigator.mediaDevices.removeEventListener('devicechange', listener);
}
