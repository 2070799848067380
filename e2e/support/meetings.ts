import { once } from 'node:events';
import type { Phone } from '../../src/demo/phone.ts';
import { expect, viaBridge } from './world.ts';

export const tile = (phone: Phone, name: string) => phone.page.getByRole('group', { name, exact: true });

export const clipboardOf = (phone: Phone) => phone.app.evaluate(({ clipboard }) => clipboard.readText());

/** A room named Design. Returns its ID. */
export async function makeRoom(host: Phone, members: string[]): Promise<string> {
  const result = await viaBridge(host, 'rooms.save', { name: 'Design', members, hosts: [] });
  expect(result).toMatchObject({ ok: true });
  return result.value;
}

export async function resize(phone: Phone, width: number, height: number) {
  await phone.app.evaluate(
    ({ BrowserWindow }, [x, y]) => BrowserWindow.getAllWindows()[0]!.setContentSize(x!, y!),
    [width, height],
  );
  await expect.poll(() => phone.page.evaluate(() => innerWidth)).toBe(width);
}

/** As a power cut would: no goodbye, and nothing more is written. */
export async function kill(phone: Phone) {
  const process = phone.app.process();
  process.kill('SIGKILL');
  await once(process, 'exit');
}
