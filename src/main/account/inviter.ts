import { clipboard } from 'electron';
import { formatInvitation } from '../../core/protocol/invitation.ts';
import { text } from '../../core/text/en.ts';
import { NotAllowed } from '../failures.ts';
import type { ServerLink } from './server-link.ts';

/** An administrator's invitations. The link names the profile that this app trusts, not one that the server suggests. */
export class Inviter {
  readonly #server: ServerLink;
  #lastMessage: string | undefined;

  constructor(server: ServerLink) {
    this.#server = server;
  }

  async invite(invitee: { name: string; handle?: string }): Promise<string> {
    const { api, keeper } = this.#server;
    const { code, expiresAt } = await api.invite(invitee);
    const until = new Date(expiresAt).toLocaleDateString(undefined, { dateStyle: 'long' });
    const link = formatInvitation({ ...keeper.reference, ...invitee, code });
    return (this.#lastMessage = text.team.message(invitee.name, keeper.profile.name, link, until));
  }

  /** The window has no access to the clipboard, and can put only this on it. */
  copy(): void {
    if (this.#lastMessage === undefined) throw new NotAllowed();
    void clipboard.writeText(this.#lastMessage);
  }
}
