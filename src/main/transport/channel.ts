// Everything in which the channels' connections differ. The bundler keeps one side of each choice.
import { readFileSync } from 'node:fs';
import { pinOf } from '../../core/pinning/pin.ts';
import { judgeWithoutPins } from '../../core/pinning/unpinned.ts';
import { judgeConnection, type Judge } from '../../core/pinning/verdict.ts';
import type { DialerOptions } from '../../net/dialer.ts';
import { log } from '../log.ts';

const judgeAndLogPins: Judge = (facts, hosts) => {
  for (const { subject, key } of facts.chain?.trusted ? facts.chain.path : []) {
    log('pinning is off', { host: facts.host, subject, pin: pinOf(key) ?? '' });
  }
  return judgeWithoutPins(facts, hosts);
};

export const channelJudge: Judge = __CHANNEL__ === 'production' ? judgeConnection : judgeAndLogPins;

export const channelTunnel: DialerOptions['tunnel'] =
  __CHANNEL__ === 'production'
    ? undefined
    : async (...args) => (await import('./proxy-tunnel.ts')).tunnelThrough(...args);

/** Node does not see a root that a tester installs for Chromium, so its own variable counts where pinning is off. */
export function channelAnchors(): string[] {
  const file = __CHANNEL__ === 'production' ? undefined : process.env.NODE_EXTRA_CA_CERTS;
  return file
    ? (readFileSync(file, 'utf8').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [])
    : [];
}
