import type { RefusalName } from '../pinning/verdict.ts';
import type { ServiceName } from './profile.ts';

export interface ChannelReport {
  service: ServiceName;
  host: string;
  /** The tier that matched (`none` where pinning is off), or why there is no connection. */
  state: 'leaf' | 'ca' | 'none' | 'unreachable' | RefusalName;
  chain: { subject: string; expires: number; pin: string }[];
}

/** What the Security page shows. */
export interface SecurityReport {
  channels: ChannelReport[];

  log: {
    entries: number;
    witnesses: string[];
    quorum: number;
    /** When this device's record of the log was last given up. */ lostAt?: number;
  };
  runtime: { electron: string; isSupported: boolean };
}
