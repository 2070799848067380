// The thread that writes to SQLite for a running server. The build keeps it as an entry of its own.
import { parentPort, receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { GroupCommit, type Outcome, type Step } from './group-commit.ts';
import { openSqlite } from './sqlite-statements.ts';

/** Right both in the source and in the bundle, where this file has another name. */
export const WRITER_URL = import.meta.url;

/** The share of each commit's time for which the write lock is then left free. */
const REST_SHARE = 0.25;

export interface WriterData {
  writesTo: string;
}
export type WriterRequest = { id: number; step: Step }[] | 'close';
export type WriterReply = { id: number; outcome: Outcome }[];

function serve(port: MessagePort, path: string): void {
  const file = openSqlite(path);
  const group = new GroupCommit(file);
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  const replies: WriterReply = [];

  function commitAndReply(): void {
    const started = performance.now();
    group.commit();
    if (replies.length > 0) port.postMessage(replies.splice(0));
    // On a slow disk one group would follow another with no gap, and a command could never get its turn to write.
    const restMs = (performance.now() - started) * REST_SHARE;
    if (restMs >= 0.25 && !file.inTransaction) Atomics.wait(sleeper, 0, 0, restMs);
  }

  const nextRequest = (): WriterRequest | undefined =>
    receiveMessageOnPort(port)?.message as WriterRequest | undefined;

  port.on('message', (first: WriterRequest) => {
    let request: WriterRequest | undefined = first;
    for (; request && request !== 'close'; request = nextRequest()) {
      for (const { id, step } of request) {
        group.take(step, (outcome) => replies.push({ id, outcome }));
        if (group.isDue) commitAndReply();
      }
    }
    commitAndReply();
    if (request !== 'close') return;
    file.close();
    port.close();
  });
  port.postMessage([]);
}

const { writesTo } = Object(workerData) as Partial<WriterData>;
if (parentPort && writesTo !== undefined) serve(parentPort, writesTo);
