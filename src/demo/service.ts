import type { ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import { findProgram, spawnTied, stopProcess } from '../node/processes.ts';

export function startProgram(
  name: string,
  args: string[],
  env: NodeJS.ProcessEnv = process.env,
): ChildProcess {
  const program = findProgram(name);
  if (!program) throw new Error(`${name} is not installed`);
  return spawnTied(program, args, { stdio: ['pipe', 'pipe', 'ignore'], env, detached: true });
}

/** Starts a service that prints its address as its first line. */
export async function startService(
  name: string,
  args: string[],
): Promise<{ address: string } & AsyncDisposable> {
  const child = startProgram(name, args);
  for await (const address of child.stdout ? createInterface(child.stdout) : []) {
    return { address, [Symbol.asyncDispose]: () => stopProcess(child) };
  }
  throw new Error(`${name} did not start`);
}
