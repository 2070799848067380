// The same instruments measure Pinline and the baseline.
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Phone } from '../src/demo/phone.ts';

const TICKS_PER_SECOND = 100;

export const pidsOf = ({ app }: Phone) =>
  app.evaluate(({ app }) => app.getAppMetrics().map(({ pid }) => pid));
export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Proportional set size, so that pages which processes share count once. */
const megabytesIn = (pid: number) =>
  Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))![1]) / 1000;

export const megabytesOf = async (phone: Phone) => sum((await pidsOf(phone)).map(megabytesIn));

/** In percent of one core, for each app. */
export async function cpuOf(phones: Phone[], seconds: number) {
  const pids = (await Promise.all(phones.map(pidsOf))).flat();
  const ticksOf = (pid: number) => {
    try {
      return sum(
        readFileSync(`/proc/${pid}/stat`, 'utf8')
          .replace(/^.*\) /s, '')
          .split(' ')
          .slice(11, 13)
          .map(Number),
      );
    } catch {
      // Chromium ends a service that has been idle.
      return NaN;
    }
  };
  const [before, started] = [pids.map(ticksOf), performance.now()];
  await delay(seconds * 1000);
  const used = sum(pids.map((pid, at) => ticksOf(pid) - before[at]! || 0)) / TICKS_PER_SECOND;
  return (100 * used) / ((performance.now() - started) / 1000) / phones.length;
}

/** Clicks in the page itself, and returns when that was. */
export const press = (phone: Phone, name: string) =>
  phone.button(name).evaluate((button: HTMLElement) => [Date.now(), button.click()][0]!);

/** Returns a function that gives the time at which an element next appeared. */
export async function watchFor({ page }: Phone, selector: string) {
  const watch = await page.evaluateHandle((selector) => {
    const appeared = new Promise<number>((resolve) => {
      const observer = new MutationObserver(() => {
        if (!document.querySelector(selector)) return;
        observer.disconnect();
        resolve(Date.now());
      });
      observer.observe(document.body, { subtree: true, childList: true, attributes: true });
    });
    return { appeared };
  }, selector);
  return () => watch.evaluate(({ appeared }) => appeared);
}

export const within = <T>(seconds: number, work: Promise<T>) =>
  Promise.race([
    work,
    delay(seconds * 1000, undefined, { ref: false }).then(() =>
      Promise.reject(new Error(`not done in ${seconds} s`)),
    ),
  ]);
