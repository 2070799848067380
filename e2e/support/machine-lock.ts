import { startService } from '../../src/demo/service.ts';

/**
 * Tests share the machine, two at a time. One that changes its addresses, which every running Chromium reacts to, or
 * that needs all of its cores, waits to have it alone.
 */
export const lockMachine = (alone: boolean) =>
  startService('flock', [
    alone ? '--exclusive' : '--shared',
    '--no-fork',
    import.meta.filename,
    'sh',
    '-c',
    'echo held; exec cat',
  ]);
