// What the hosts of a call have decided. Two copies merge to the same result in any order.
import { z } from 'zod';
import { memberHandleSchema } from '../protocol/names.ts';

const MAX_NAMED = 256;
const turnSchema = z.int().min(0).max(1e9);

export const rulesSchema = z.object({
  /** Each removal, and each letting back in, takes the next turn: an odd one means removed. */
  removals: z.array(z.tuple([memberHandleSchema, turnSchema])).max(MAX_NAMED),
  /** Odd while the call is locked. */
  lock: turnSchema,
  /** Who may be in the call while it is locked. */
  allowed: z.array(memberHandleSchema).max(MAX_NAMED),
});
export type Rules = z.infer<typeof rulesSchema>;

export const NO_RULES: Rules = { removals: [], lock: 0, allowed: [] };

const isOdd = (turn: number): boolean => turn % 2 === 1;
const turnOf = ({ removals }: Rules, handle: string): number =>
  removals.find(([each]) => each === handle)?.[1] ?? 0;

export const isLocked = ({ lock }: Rules): boolean => isOdd(lock);
export const hasRules = ({ lock, removals }: Rules): boolean => lock > 0 || removals.length > 0;

export function barAgainst(rules: Rules, handle: string): 'removed' | 'locked' | undefined {
  if (isOdd(turnOf(rules, handle))) return 'removed';
  return isLocked(rules) && !rules.allowed.includes(handle) ? 'locked' : undefined;
}

export function mergeRules(ours: Rules, theirs: Rules): Rules {
  const handles = new Set([...ours.removals, ...theirs.removals].map(([handle]) => handle));
  const lock = Math.max(ours.lock, theirs.lock);
  return {
    removals: [...handles]
      .sort()
      .map((handle): [string, number] => [handle, Math.max(turnOf(ours, handle), turnOf(theirs, handle))])
      .slice(-MAX_NAMED),
    lock,
    allowed: [...new Set([ours, theirs].flatMap((each) => (each.lock === lock ? each.allowed : [])))]
      .sort()
      .slice(-MAX_NAMED),
  };
}

function withTurn(rules: Rules, handle: string, isRemoved: boolean): Rules {
  const turn = turnOf(rules, handle);
  return isOdd(turn) === isRemoved ? rules : mergeRules(rules, { ...rules, removals: [[handle, turn + 1]] });
}

export const withRemoved = (rules: Rules, handle: string): Rules => withTurn(rules, handle, true);

export const withAllowed = (rules: Rules, handle: string): Rules =>
  mergeRules(withTurn(rules, handle, false), { ...rules, allowed: isLocked(rules) ? [handle] : [] });

/** Without `allowed`, unlocks. */
export const withLock = (rules: Rules, allowed?: string[]): Rules =>
  isLocked(rules) === (allowed !== undefined)
    ? rules
    : mergeRules(rules, { removals: [], lock: rules.lock + 1, allowed: allowed ?? [] });
