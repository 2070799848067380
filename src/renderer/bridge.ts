import type { Answer, Bridge, RequestInput, RequestName } from '../core/protocol/ipc.ts';

declare global {
  interface Window {
    pinline: Bridge;
  }
}

export const bridge: Bridge = window.pinline;

/** For a request whose effect, or refusal, shows in the next state anyway. */
export function tell<Name extends RequestName>(name: Name, payload: RequestInput<Name>): void {
  void bridge.request(name, payload);
}

/** For a request that the caller cannot go on without. */
export async function demand<Name extends RequestName>(
  name: Name,
  payload: RequestInput<Name>,
): Promise<Answer<Name>> {
  const result = await bridge.request(name, payload);
  if (!result.ok) throw new Error(`${name} failed: ${result.failure.kind}`);
  return result.value;
}
