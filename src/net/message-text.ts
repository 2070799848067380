import type { RawData } from 'ws';

/** `ws` delivers a message as one Buffer unless its `binaryType` is changed, which Pinline never does here. */
export const textOf = (data: RawData): string => (data as Buffer).toString('utf8');
