const MID_EXTENSION = /^a=extmap:.*sdes:mid.*\r\n/gim;
// Under a number that Janus does not use, so that the mids in its packets are passed over.
const OWN_MID_EXTENSION = 'a=extmap:10 urn:ietf:params:rtp-hdrext:sdes:mid\r\n';
const PRINTABLE_LINES = /^([ -~]*\r\n)+$/;

/**
 * Chromium takes a packet from a source that no offer named, if it can tell its line, and plays it with no transform:
 * Janus could make the app play plain sound. It tells the line by the mid in the packet, or by payload type if some
 * line lacks the mid extension. So Chromium is shown that extension on every line, and mids that Janus cannot guess.
 */
export class HiddenMids {
  readonly #secret: string;

  /** Up to 13 random letters and digits, since a mid has at most 16. */
  constructor(secret: string) {
    this.#secret = secret;
  }

  /** Janus's offer as Chromium is to see it. Throws for one that the two might read differently. */
  hide(offer: string): string {
    const [session = '', ...sections] = offer.replace(MID_EXTENSION, '').split(/(?<=\n)(?=m=)/);
    const mids = sections.map(
      (section) =>
        section
          .match(/^a=mid.*/gm)
          ?.join()
          .replace('a=mid:', '') ?? '',
    );
    if (!PRINTABLE_LINES.test(offer) || !mids.every((mid) => /^\d{1,3}$/.test(mid)))
      throw new Error('Janus sent a malformed offer');
    // A line outside the bundle would be told by payload type too.
    const bundle = `a=group:BUNDLE ${mids.map((mid) => this.#secret + mid).join(' ')}\r\n`;
    return [
      session.replace(/^a=group.*\r\n/gim, '') + bundle,
      ...sections.map((section) => section.replace(/^a=mid:/m, `$&${this.#secret}`) + OWN_MID_EXTENSION),
    ].join('');
  }

  /** Chromium's answer, or one of its mids, as Janus knows it. */
  reveal(text: string): string {
    return text.replace(MID_EXTENSION, '').replaceAll(this.#secret, '');
  }
}
