import type { ServerDirectory } from './directory.ts';
import type { KeyLog } from './log/key-log.ts';
import type { Publisher } from './log/publisher.ts';
import type { Rooms } from './media/rooms.ts';
import type { Sockets } from './sockets.ts';
import type { Bus } from './stomp/bus.ts';
import type { Database } from './store/schema.ts';

export interface Services {
  directory: ServerDirectory;
  db: Database;
  log: KeyLog;
  publisher: Publisher;
  bus: Bus;
  sockets: Sockets;
  /** Absent where Janus is not installed. */
  rooms: Rooms | undefined;
}
