import type { Phone } from '../../src/demo/phone.ts';

/** Turns an app into a peer that sends its frames around the worker. */
export const sendPlainFrames = (phone: Phone) =>
  phone.page.evaluate(() => {
    const prototype = RTCRtpSender.prototype as any;
    const original = prototype.createEncodedStreams;
    prototype.createEncodedStreams = function () {
      const { readable, writable } = original.call(this);
      readable.pipeTo(writable).catch(() => {});
      return new TransformStream();
    };
  });
