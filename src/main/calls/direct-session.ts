import type { BodyOf, Greeting } from '../../core/call/message.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import { withCandidates, withoutAddresses, withoutLoopback } from '../../core/tunnel/ice.ts';
import type { CallLine } from './call-line.ts';
import { LoopbackDoor } from './loopback-door.ts';
import { openRelay } from './relay-socket.ts';

type Session = Omit<BodyOf<'session'>, 'type'>;

/** Stands between the window and the other app in a call without Janus, and decides which addresses each may see. */
export class DirectSession {
  readonly #door: LoopbackDoor | undefined;
  readonly #hidesAddress: boolean;

  private constructor(door: LoopbackDoor | undefined, hidesAddress: boolean) {
    this.#door = door;
    this.#hidesAddress = hidesAddress;
  }

  static async open(
    services: CallLine,
    callId: string,
    scope: Scope,
    plan: MediaPlan,
    peer: Greeting,
  ): Promise<DirectSession> {
    const hasTunnel = plan.tunnel !== undefined && (peer.protocol ?? 1) > 1;
    // With a TURN relay the window gathers no other address in the first place.
    const hidesAddress = services.settings().alwaysRelay && !plan.relayOnly;
    if (hidesAddress && !hasTunnel) throw new ApiError('noRelay', 'no relay is open to both apps');
    return new DirectSession(hasTunnel ? await openRelay(services, callId, scope) : undefined, hidesAddress);
  }

  toPeer(session: Session): Session {
    return { ...session, sdp: (this.#hidesAddress ? withoutAddresses : withoutLoopback)(session.sdp) };
  }

  /** A check that is sent to the peer's address would show it this one, so those go too. */
  toWindow(session: Session): Session {
    const { sdp, attempt } = this.toPeer(session);
    return { ...session, sdp: withCandidates(sdp, this.#door?.expect(sdp, attempt & 0xffff) ?? []) };
  }
}
