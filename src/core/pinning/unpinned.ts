import { refuse, type Judge } from './verdict.ts';

/** Ordinary chain validation, for the `qa` and `development` channels. A production build does not contain it. */
export const judgeWithoutPins: Judge = ({ chain }) => {
  if (!chain) return { outcome: 'needsChain' };
  return chain.trusted ? { outcome: 'passed', tier: 'none' } : refuse('untrustedChain', chain.cause);
};
