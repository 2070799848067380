import type { CallModel } from '../../core/call/call-model.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { SAY_HERE_MS } from '../../core/protocol/rooms.ts';
import { RoomsApi } from '../api/rooms-api.ts';
import { inBackground } from '../failures.ts';
import type { CallLine } from './call-line.ts';

const ASK_WHO_LEFT_MS = 4000;
// The sound comes first.
const FIRST_SAY_HERE_MS = 700;

const isNotFound = (error: unknown): boolean => error instanceof ApiError && error.reason === 'notFound';

/** A goodbye is lost if either side is offline. The server's word can only end a call, so it is taken. */
async function dropThoseWhoLeft(
  { api, signaling }: CallLine,
  callId: string,
  { members }: CallModel,
): Promise<void> {
  const away = members.admitted.filter(
    ({ isConnected, isSilent, phase }) => !isConnected || isSilent === true || phase.name === 'away',
  );
  if (away.length === 0 || !signaling.isOnline) return;
  const { left = [] } = await api.routeOf(callId).catch((error: unknown) => {
    if (isNotFound(error)) return { left: away.map(({ handle }) => handle) };
    throw error;
  });
  for (const member of away)
    if (members.has(member) && left.includes(member.handle)) members.giveUp(member, 'hungUp');
}

/** Tells the server that this device is in the call, and hears from it who else is and who has left. */
export function attend(line: CallLine, callId: string, model: CallModel, isInRoom: boolean): void {
  const { scope } = model;
  let isUnderstood = true;
  async function sayHere(): Promise<void> {
    if (!isUnderstood || !line.signaling.isOnline) return;
    try {
      model.notePresent(await new RoomsApi(line.api).sayHere(callId));
    } catch (error) {
      if (!isNotFound(error)) throw error;
      if (isInRoom) model.dispatch({ type: 'mediaFailed' });
      // A server from before rooms has no such route.
      isUnderstood = false;
    }
  }
  const inTurn = (): void => inBackground('saying here', sayHere());
  scope.after(FIRST_SAY_HERE_MS, inTurn);
  scope.every(SAY_HERE_MS, inTurn);
  scope.every(ASK_WHO_LEFT_MS, () =>
    inBackground('asking who has left', dropThoseWhoLeft(line, callId, model)),
  );
}
