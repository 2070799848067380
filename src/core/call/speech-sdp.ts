// The lengths and gaps of speech packets give phrases away, however well they are encrypted (RFC 6562).

const CONSTANT_OPUS = 'minptime=10;useinbandfec=1;cbr=1;maxaveragebitrate=32000;usedtx=0';
// The first would put each packet's loudness in a header that Janus reads (RFC 6464). With the second, Chromium
// would move the bit rate with its estimate of the bandwidth. The rest set the length and the size of a packet.
const UNWANTED = /^(a=(extmap:.*(audio-level|transport-wide-cc)|rtcp-fb:.*transport-cc|(max)?ptime)|b=)/i;

const LARGE_FROM_OTHERS = 8;

/** Every packet costs Janus and each listener the same, whatever it holds. A large call trades 40 ms for a third as many. */
export const packetMsFor = (others: number): number => (others >= LARGE_FROM_OTHERS ? 60 : 20);

function constantAudio(section: string, packetMs: number): string {
  const [description = '', ...lines] = section.split('\r\n').filter(Boolean);
  const opus = lines.map((line) => /^a=rtpmap:(\d+) opus\/48000/i.exec(line)?.[1]).find(Boolean);
  if (opus === undefined) throw new Error('the other side offers no Opus');
  const kept = lines.flatMap((line) => {
    const [, attribute, payload] = /^a=(rtpmap|fmtp|rtcp-fb)\W*(\S*)/i.exec(line) ?? [];
    if (UNWANTED.test(line)) return [];
    if (payload === undefined) return [line];
    if (payload !== opus || attribute?.toLowerCase() === 'fmtp') return [];
    return attribute === 'rtcp-fb'
      ? [line]
      : [`a=rtpmap:${opus} opus/48000/2`, `a=fmtp:${opus} ${CONSTANT_OPUS}`];
  });
  return [[...description.split(' ').slice(0, 3), opus].join(' '), ...kept, `a=ptime:${packetMs}`, ''].join(
    '\r\n',
  );
}

/**
 * A sender encodes as the other side's description asks, and that side may be a hostile Janus. So whatever it says,
 * it is made to ask for Opus alone, at a constant size and with no pauses.
 */
export const withConstantSpeech = (sdp: string, packetMs = packetMsFor(1)): string =>
  sdp
    .replace(/\r*\n/g, '\r\n')
    .split(/(?<=\n)(?=m=)/)
    .map((section) => (/^m=audio/i.test(section) ? constantAudio(section, packetMs) : section))
    .join('');
