import { setTimeout as delay } from 'node:timers/promises';
import type { Linking } from '../../core/protocol/app-state.ts';
import { LINK_LIFETIME_MS, type LinkStatus } from '../../core/protocol/devices.ts';
import { formatInvitation } from '../../core/protocol/invitation.ts';
import type { Address } from '../../core/protocol/names.ts';
import { profileHash } from '../../core/protocol/profile.ts';
import { Scope } from '../../core/scope.ts';
import { linkConfirmation } from '../../core/short-codes.ts';
import { linkBytes } from '../../core/transparency/key-history.ts';
import { failureOf, inBackground, NotAllowed, Unreachable } from '../failures.ts';
import type { DeviceKey } from './device-key.ts';
import type { ServerLink } from './server-link.ts';

const POLL_MS = 1000;

/** Asks until the answer has `field`. The server ends the wait by expiring the code. */
export async function waitForLink<Field extends keyof LinkStatus>(
  field: Field,
  ask: () => Promise<LinkStatus>,
  scope: Scope,
): Promise<NonNullable<LinkStatus[Field]>> {
  for (let waited = 0; waited < LINK_LIFETIME_MS; waited += POLL_MS) {
    if (scope.isClosed()) throw new NotAllowed();
    const value = (await ask())[field];
    if (value) return value;
    await delay(POLL_MS);
  }
  throw new Unreachable('the link was not completed in time');
}

export interface DeviceLinkingParts {
  self: Address;
  key: DeviceKey;
  server: ServerLink;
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
    const { profile, text } = server.keeper;
    const address = new URL(`/profiles/${profile.serial}.json`, profile.origins.api).href;
    show({
      stage: 'waiting',
      link: formatInvitation({
        profile: address,
        sha256: profileHash(text),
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
    const { self, key, server, confirm } = this.#parts;
    const { device, deviceName } = await waitForLink('offer', () => server.api.reviewLink({ code }), attempt);
    const confirmation = linkConfirmation(code, self.device, device);
    show({ stage: 'confirming', confirmation });
    if (!(await confirm(deviceName, confirmation))) return attempt.isClosed() ? undefined : this.cancel();
    const approval = key.sign(linkBytes(self.handle, self.device, device));
    await waitForLink('linked', () => server.api.reviewLink({ code, approval }), attempt);
    show({ stage: 'linked' });
  }
}
