import { setTimeout as delay } from 'node:timers/promises';
import type { Linking } from '../../core/protocol/app-state.ts';
import { LINK_LIFETIME_MS, type LinkStatus } from '../../core/protocol/devices.ts';
import { sealHandover, type Handover } from '../../core/protocol/handover.ts';
import { formatInvitation } from '../../core/protocol/invitation.ts';
import type { Address } from '../../core/protocol/names.ts';
import { Scope } from '../../core/scope.ts';
import { linkConfirmation } from '../../core/short-codes.ts';
import { linkBytes } from '../../core/transparency/key-history.ts';
import type { DeviceKey } from '../api/device-key.ts';
import { failureOf, inBackground, NotAllowed, Unreachable } from '../failures.ts';
import { log } from '../log.ts';
import type { ServerLink } from './server-link.ts';

const POLL_MS = 1000;

/** Asks until the answer has `field`. The server ends the wait by expiring the code. */
export async function waitForLink<Field extends keyof LinkStatus>(
  field: Field,
  ask: () => Promise<LinkStatus>,
  scope: Scope,
  onAwaitingWitnesses?: () => void,
): Promise<NonNullable<LinkStatus[Field]>> {
  for (let waited = 0; waited < LINK_LIFETIME_MS; waited += POLL_MS) {
    if (scope.isClosed()) throw new NotAllowed();
    const status = await ask();
    const value = status[field];
    if (value) return value;
    if (status.awaitsWitnesses) {
      // The key is in the log by now, so giving up would leave it there with no computer behind it.
      waited = 0;
      onAwaitingWitnesses?.();
    }
    await delay(POLL_MS);
  }
  throw new Unreachable('the link was not completed in time');
}

export interface DeviceLinkingParts {
  self: Address;
  key: DeviceKey;
  server: ServerLink;
  handover: () => Handover;
  /** Asked outside the window, so that a taken-over page cannot give the account a device. */
  confirm: (deviceName: string, confirmation: string) => Promise<boolean>;
  onChange: (linking: Linking | null) => void;
}

/** The existing device's side of linking another. */
export class DeviceLinking {
  readonly #parts: DeviceLinkingParts;
  #attempt = new Scope();

  constructor(parts: DeviceLinkingParts) {
    this.#parts = parts;
  }

  async start(): Promise<void> {
    this.cancel();
    const attempt = (this.#attempt = new Scope());
    const { self, server, onChange } = this.#parts;
    const code = await server.api.createLink();
    attempt.onClose(() => inBackground('withdrawing a link', server.api.cancelLink(code)));
    const show = (linking: Linking): void => (attempt.isClosed() ? undefined : onChange(linking));

    show({
      stage: 'waiting',
      link: formatInvitation({
        ...server.keeper.reference,
        code,
        handle: self.handle,
        by: self.device,
      }),
    });
    this.#complete(code, attempt, show).catch((error: unknown) =>
      show({ stage: 'failed', failure: failureOf(error) }),
    );
  }

  cancel(): void {
    this.#attempt.close();
    this.#parts.onChange(null);
  }

  async #complete(code: string, attempt: Scope, show: (linking: Linking) => void): Promise<void> {
    const { self, key, server, confirm, handover } = this.#parts;
    const { device, deviceName, handoverKey } = await waitForLink(
      'offer',
      () => server.api.reviewLink({ code }),
      attempt,
    );
    const confirmation = linkConfirmation(code, self.device, device);
    show({ stage: 'confirming', confirmation });
    if (!(await confirm(deviceName, confirmation))) return attempt.isClosed() ? undefined : this.cancel();
    if (handoverKey) {
      const parties = { code, by: self.device, device };
      // Without a handover the other computer says so, and has each contact confirmed.
      await sealHandover(handover(), parties, handoverKey, (bytes) => key.sign(bytes))
        .then((sealed) => server.api.handOver(code, sealed))
        .catch((error: unknown) => log('no handover', { kind: failureOf(error).kind }));
    }
    const approval = key.sign(linkBytes(self.handle, self.device, device));
    await waitForLink(
      'linked',
      () => server.api.reviewLink({ code, approval }),
      attempt,
      () => show({ stage: 'awaitingWitnesses' }),
    );
    show({ stage: 'linked' });
  }
}
