import { readFileSync } from 'node:fs';

export const percentile = (values: number[], share: number) =>
  Number(values.toSorted((a, b) => a - b)[Math.floor(values.length * share)]?.toFixed(1));

export const spreadOf = (values: number[]) =>
  `p50 ${percentile(values, 0.5)} ms, p99 ${percentile(values, 0.99)} ms`;

export const residentMb = (pid: number) =>
  Math.round(Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1000);

/** User and system time of all threads. Linux counts it in ticks of 10 ms. */
function cpuMs(pid: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

/** Returns a function that says what share of a core each process has used since now. */
export function watchCpu(pids: number[]) {
  const [since, before] = [performance.now(), pids.map(cpuMs)];
  return () =>
    pids
      .map((pid, at) => `${Math.round((100 * (cpuMs(pid) - before[at]!)) / (performance.now() - since))}%`)
      .join(' + ');
}
