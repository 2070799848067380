import { ipcMain, type IpcMainInvokeEvent } from 'electron';
import { parseValue } from '../../core/parse.ts';
import {
  REQUEST_SCHEMAS,
  type Answer,
  type RequestName,
  type RequestPayload,
  type Result,
} from '../../core/protocol/ipc.ts';
import { failureOf, NotAllowed } from '../failures.ts';

export type Handlers = {
  [Name in RequestName]: (payload: RequestPayload<Name>) => Answer<Name> | Promise<Answer<Name>>;
};

export function allowed(tookEffect: boolean): void {
  if (!tookEffect) throw new NotAllowed();
}

const isRequestName = (name: unknown): name is RequestName =>
  typeof name === 'string' && Object.hasOwn(REQUEST_SCHEMAS, name);

/** The one door from the window: no handler runs before the sender is checked and the payload parsed. */
export function registerHandlers(
  handlers: Handlers,
  isOwnPage: (event: IpcMainInvokeEvent) => boolean,
): void {
  ipcMain.handle(
    'pinline:request',
    async (event, name: unknown, payload: unknown): Promise<Result<unknown>> => {
      try {
        if (!isOwnPage(event) || !isRequestName(name)) throw new NotAllowed();
        const handler = handlers[name] as (payload: unknown) => unknown;
        return { ok: true, value: await handler(parseValue<unknown>(REQUEST_SCHEMAS[name], payload)) };
      } catch (error) {
        return { ok: false, failure: failureOf(error) };
      }
    },
  );
}
