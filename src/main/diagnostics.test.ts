import { expect, test } from 'vitest';
import { redact } from './diagnostics.ts';

test('names, the home folder and anything as long as a key are taken out', () => {
  const text = `bob (Bob (Sales)) failed in /home/al/x with ${'a1'.repeat(16)}`;
  expect(redact(text, ['bob', 'Bob (Sales)', '/home/al', ''])).toBe('… (…) failed in …/x with …');
});
