import type { MediaPlan } from '../../core/protocol/ipc.ts';
import type { Scope } from '../../core/scope.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import { isLoopback } from '../../core/tunnel/ice.ts';
import type { FrameCrypto } from './frame-crypto.ts';
import type { LocalState } from './local-devices.ts';

/** How large a picture is on screen. Absent when it is not on screen at all. */
export type Demand = Partial<Record<'video' | 'screen', 'small' | 'large'>>;

export type Tracks = Partial<Record<TrackKind, MediaStreamTrack>>;

/** What a link should be doing now. It reads these whenever it is told to `sync`. */
export interface LinkPorts {
  callId: string;
  scope: Scope;
  plan: () => MediaPlan;
  /** A connection has broken, perhaps because the relay's password ran out. */
  renewPlan: () => void;
  frames: FrameCrypto;
  local: () => LocalState;
  /** The devices to receive from. */
  peers: () => string[];
  demandOf: (device: string) => Demand;
  /** What a device has turned on. Until it has said so, its microphone is taken to be. */
  devicesOf: (device: string) => Record<TrackKind, boolean>;
  /** A track or a connection has come or gone. */
  onChange: () => void;
}

/** The way that a call's media travels. It mends itself until its scope closes. */
export interface Link {
  sync(): void;
  requestKeyFrame(): void;
  tracksOf(device: string): Tracks;
  /** The connection that this device's media arrives on, if both directions are up. */
  connectionOf(device: string): RTCPeerConnection | undefined;
}

export const isTunnel = ({
  protocol,
  address,
}: {
  protocol?: string | null;
  address?: string | null;
}): boolean => protocol === 'tcp' && isLoopback(address ?? '');

/**
 * Closes `scope` when Chromium gives up a better way for the tunnel. Janus never follows to a way that it ranks
 * lower, and would go on sending into the void.
 */
export function closeWhenDemoted(connection: RTCPeerConnection, scope: Scope): void {
  const ice = connection.getReceivers()[0]?.transport?.iceTransport;
  let hadBetter = false;
  const look = (): void => {
    const remote = ice?.getSelectedCandidatePair()?.remote;
    if (!remote || connection.connectionState !== 'connected') return;
    if (!isTunnel(remote)) hadBetter = true;
    else if (hadBetter) scope.close();
  };
  ice?.addEventListener('selectedcandidatepairchange', look);
  connection.addEventListener('connectionstatechange', look);
}

export function createConnection(ports: LinkPorts, scope: Scope): RTCPeerConnection {
  const plan = ports.plan();
  const configuration = {
    bundlePolicy: 'max-bundle',
    // Only ever the server's own relay: no public STUN.
    iceServers: plan.relay ? [plan.relay] : [],
    iceTransportPolicy: plan.relayOnly ? 'relay' : 'all',
    // With this, no frame moves until a transform is attached.
    encodedInsertableStreams: true,
  };
  const connection = new RTCPeerConnection(configuration as RTCConfiguration);
  connection.addEventListener('connectionstatechange', ports.onChange);
  scope.onClose(() => connection.close());
  return connection;
}

/** Closes `scope` when the connection breaks, or is not made in time. Starting afresh is quicker than ICE's own repair. */
export function closeWhenBroken(connection: RTCPeerConnection, scope: Scope, patienceMs: number): void {
  scope.after(patienceMs, () => connection.connectionState !== 'connected' && scope.close());
  connection.addEventListener('connectionstatechange', () => {
    if (connection.connectionState === 'disconnected' || connection.connectionState === 'failed')
      scope.close();
  });
}

/** Short at first, so that a retry comes soon after the network; longer later, so that a slow network gets through. */
export const patienceFor = (failures: number): number => Math.min(4000 + 2000 * failures, 12_000);
