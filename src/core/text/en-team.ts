import type { Notice } from './notice.ts';

/** What the administrators' page says. */
export const TEAM = {
  title: 'Team',
  search: 'Find by name or handle',
  invite: 'Invite someone',
  name: 'Their name',
  handle: 'Their handle',
  handleHint: 'Leave it empty to let them choose.',
  create: 'Make the invitation',
  sendLead:
    'Send this to them, and to nobody else: whoever opens it first can join. It cannot be shown again.',
  messageLabel: 'The message to send',
  message: (name: string, server: string, link: string, until: string): string =>
    `Hello ${name},\n\nYou are invited to make private calls with ${server}. Install Pinline, and paste this message into it:\n\n${link}\n\nIt works once, until ${until}. Please do not pass it on.`,
  copy: 'Copy the message',
  copied: 'Copied',
  pending: 'Pending invitations',
  nonePending: 'No invitation is waiting.',
  unnamed: 'Without a name',
  accounts: 'Accounts',
  disabled: 'disabled',
  disable: 'Disable',
  enable: 'Enable',
  confirmDisable: (handle: string): Notice => ({
    title: `Disable @${handle}?`,
    body: 'They are cut off from the server at once, and cannot sign in until an administrator enables them again.',
  }),
};
