import { expect, test, vi } from 'vitest';
import { Scope } from '../../core/scope.ts';
import { NotAllowed } from '../failures.ts';
import { JanusSocket } from './janus-socket.ts';

test('no socket is opened for a call that has ended', async () => {
  const [call, openSocket] = [new Scope(), vi.fn()];
  const line = { transport: { openSocket }, api: { token: async () => 'token' } };
  const socket = new JanusSocket(line as any, 'call', call);
  call.close();
  await expect(socket.connect()).rejects.toThrow(NotAllowed);
  expect(openSocket).not.toHaveBeenCalled();
});
