// Must run before any module that makes a schema or a key.
import { webcrypto } from 'node:crypto';
import { z } from 'zod';

// Node 18, in Electron 25, has no global `crypto`.
(globalThis as { crypto?: unknown }).crypto ??= webcrypto;

// Most schemas parse a few values in the app's life, which costs less than compiling them.
z.config({ jitless: true });
