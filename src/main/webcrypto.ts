import { webcrypto } from 'node:crypto';

// Node 18, in Electron 25, has no global `crypto`.
(globalThis as { crypto?: unknown }).crypto ??= webcrypto;
