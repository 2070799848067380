import { useState } from 'react';
import type { Failure } from '../core/protocol/app-state.ts';
import type { Bridge } from '../core/protocol/ipc.ts';
import { bridge } from './bridge.ts';

/** Requests made by a form or button, with what it needs to show their progress and failure. */
export function useRequest(): { send: Bridge['request']; busy: boolean; failure?: Failure } {
  const [status, setStatus] = useState<{ busy: boolean; failure?: Failure }>({ busy: false });
  const send: Bridge['request'] = async (name, payload) => {
    setStatus({ busy: true });
    const result = await bridge.request(name, payload);
    setStatus({ busy: false, failure: result.ok ? undefined : result.failure });
    return result;
  };
  return { send, ...status };
}
