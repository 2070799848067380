import { expect, test } from 'vitest';
import { withConstantSpeech } from './speech-sdp.ts';

const VIDEO = ['m=video 9 UDP/TLS/RTP/SAVPF 96', 'a=rtpmap:96 VP8/90000', 'a=fmtp:96 x=1', ''];

test.each(['\r\n', '\n'])(
  'whatever the other side asks for, speech is constant and its level is not sent (%j)',
  (end) => {
    const hostile = [
      'v=0',
      'm=audio 9 UDP/TLS/RTP/SAVPF 0 111 13',
      'a=extmap:1 urn:ietf:params:rtp-hdrext:ssrc-audio-level',
      'a=extmap:4 urn:ietf:params:rtp-hdrext:sdes:mid',
      'a=rtpmap:111 OPUS/48000/2',
      'a=rtpmap:13 CN/8000',
      'a=fmtp:111 cbr=0;usedtx=1',
      'a=rtcp-fb:111 transport-cc',
      'a=ptime:120',
      'a=maxptime:10',
      'b=AS:8',
      ...VIDEO,
    ];
    expect(withConstantSpeech(hostile.join(end)).split('\r\n')).toEqual([
      'v=0',
      'm=audio 9 UDP/TLS/RTP/SAVPF 111',
      'a=extmap:4 urn:ietf:params:rtp-hdrext:sdes:mid',
      'a=rtpmap:111 opus/48000/2',
      'a=fmtp:111 minptime=10;useinbandfec=1;cbr=1;maxaveragebitrate=32000;usedtx=0',
      'a=ptime:20',
      ...VIDEO,
    ]);
  },
);

test('a description without Opus is refused', () => {
  expect(() => withConstantSpeech('v=0\r\nm=audio 9 UDP/TLS/RTP/SAVPF 0 13\r\n')).toThrow('no Opus');
});
