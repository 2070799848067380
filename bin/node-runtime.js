// Runs before anything is installed or built, so this is plain JavaScript for Node 20.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inNodePackage = `node/bin/node${process.platform === 'win32' ? '.exe' : ''}`;
/** @param {string} path */
const fromHere = (path) => fileURLToPath(new URL(path, import.meta.url));
// Where Pinline is itself a dependency, npm puts the `node` package beside it.
const isDependency = /node_modules[\\/]$/.test(fromHere('../../'));

/** The Node 24 that the `node` package installs. */
export const packagedNode = fromHere(
  isDependency && !existsSync(fromHere('../node_modules/node'))
    ? `../../${inNodePackage}`
    : `../node_modules/${inNodePackage}`,
);

/** @returns {boolean} */
export const hasSuitableNode = () => Number.parseInt(process.versions.node) >= 24;

/**
 * Runs a Node program in this one's place: signals are passed on, and the IPC channel tells it if this one is killed.
 * @param {string} program
 * @param {readonly string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 * @returns {Promise<number>} Its exit status.
 */
export function runToEnd(program, args, env = process.env) {
  const child = spawn(program, args, { stdio: ['inherit', 'inherit', 'inherit', 'ipc'], env });
  const signals = /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']);
  /** @param {NodeJS.Signals} signal */
  const forward = (signal) => void child.kill(signal);
  const orphaned = () => forward('SIGTERM');
  for (const signal of signals) process.on(signal, forward);
  process.on('disconnect', orphaned);
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', (code) => {
      for (const signal of signals) process.off(signal, forward);
      process.off('disconnect', orphaned);
      resolve(code ?? 130);
    });
  });
}
