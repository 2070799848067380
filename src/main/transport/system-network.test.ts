import { expect, test, vi } from 'vitest';
import { routeFromPac } from './system-network.ts';

vi.mock('electron', () => ({}));

test.each([
  ['DIRECT', { via: 'direct' }],
  ['', { via: 'unknown' }],
  ['PROXY p.test:8080', { via: 'proxy', proxy: 'http://p.test:8080' }],
  ['DIRECT; SOCKS5 p.test:1080', { via: 'proxy', proxy: 'socks5://p.test:1080' }],
])('the PAC result %j', (result, route) => {
  expect(routeFromPac(result)).toEqual(route);
});
