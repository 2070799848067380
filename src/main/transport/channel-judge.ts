import { pinOf } from '../../core/pinning/pin.ts';
import { judgeWithoutPins } from '../../core/pinning/unpinned.ts';
import { judgeConnection, type Judge } from '../../core/pinning/verdict.ts';
import { log } from '../log.ts';

const judgeAndLogPins: Judge = (facts, hosts) => {
  for (const { subject, key } of facts.chain?.trusted ? facts.chain.path : []) {
    log('pinning is off', { host: facts.host, subject, pin: pinOf(key) ?? '' });
  }
  return judgeWithoutPins(facts, hosts);
};

export const channelJudge: Judge = __CHANNEL__ === 'production' ? judgeConnection : judgeAndLogPins;
