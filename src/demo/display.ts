import { startService } from './service.ts';

export const hasDisplay = (): boolean =>
  process.platform !== 'linux' || Boolean(process.env.DISPLAY) || Boolean(process.env.WAYLAND_DISPLAY);

/** An X server in memory. Other systems have no such thing, and show their windows on the real screen. */
export async function startVirtualDisplay(): Promise<{ env: NodeJS.ProcessEnv } & AsyncDisposable> {
  if (process.platform !== 'linux') return { env: {}, [Symbol.asyncDispose]: () => Promise.resolve() };
  // Only the abstract socket: from inside a network namespace, a socket file could replace the real display's.
  const listeners = ['-nolisten', 'tcp', '-nolisten', 'unix', '-listen', 'local'];
  const xvfb = await startService('Xvfb', [
    '-displayfd',
    '1',
    '-screen',
    '0',
    '1920x1080x24',
    '-noreset',
    ...listeners,
  ]);
  return {
    ...xvfb,
    env: { DISPLAY: `:${xvfb.address}`, WAYLAND_DISPLAY: undefined, XDG_SESSION_TYPE: 'x11' },
  };
}
