import type { Scope } from '../scope.ts';
import type { Members } from './members.ts';
import type { CallPorts } from './ports.ts';
import type { Post } from './post.ts';

/** What every part of one call works on. */
export interface CallParts {
  id: string;
  /** A guest knows it from the link, and everyone else from the record. */
  roomId: string | undefined;
  ports: CallPorts;
  scope: Scope;
  post: Post;
  members: Members;
}
