import { expect, test } from 'vitest';
import { LookAlikes } from './look-alike.ts';

const known = new LookAlikes([
  { handle: 'bob', names: ['Bob'] },
  { handle: 'm.miller', names: ['Maria Miller', 'Boss'] },
]);

test.each([
  ['bob.', 'Someone', 'bob'],
  ['b0b', 'Someone', 'bob'],
  ['x1', 'Bob', 'bob'],
  ['x1', 'Воb', 'bob'],
  ['x1', 'B\u200bö b', 'bob'],
  ['x1', '@bob', 'bob'],
  ['rn.miller', 'Someone', 'm.miller'],
  ['m_miler', 'Someone', 'm.miller'],
  ['x1', 'Maria MiIIer', 'm.miller'],
  ['x1', 'MARIA MILLER', 'm.miller'],
  ['x1', 'Mraia Miller', 'm.miller'],
  ['x1', 'boss', 'm.miller'],
  ['bob', 'Bob', undefined],
  ['rob', 'Rob', undefined],
  ['..', '🙂', undefined],
  ['j.miller2', 'John Miller', undefined],
])('@%s, named %s, resembles %s', (handle, name, resembled) => {
  expect(known.resembledBy({ handle, names: [name] })).toBe(resembled);
});

test('of two known people who are alike, only the later is the look-alike', () => {
  const people = ['bob', 'bob.'].map((handle) => ({ handle, names: [] }));
  expect(people.map((person) => new LookAlikes(people).resembledBy(person))).toEqual([undefined, 'bob']);
});
