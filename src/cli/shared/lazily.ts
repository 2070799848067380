type Run = (...args: never[]) => Promise<void>;

/** A command's code loads only when it runs, which keeps start-up short. */
export function lazily(load: () => Promise<{ run: Run }>): (...args: unknown[]) => Promise<void>;
export function lazily<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, Run>>,
  name: Name,
): (...args: unknown[]) => Promise<void>;
export function lazily(
  load: () => Promise<Record<string, Run>>,
  name = 'run',
): (...args: unknown[]) => Promise<void> {
  return async (...args) => (await load())[name]?.(...(args as never[]));
}

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const CONNECT_TO = [
  '--connect-to <ip>',
  'connect to this address in place of the one in DNS',
] as const;
