import { expect, test } from 'vitest';
import { MAX_STREAMS, RequestFilter } from './request-filter.ts';

function member() {
  const filter = new RequestFilter('room', 'device');
  filter.observe({ janus: 'success', data: { id: 1 } });
  const ask = (request: object, handle_id = 2) =>
    filter.admit(JSON.stringify({ transaction: 't', session_id: 1, handle_id, ...request }));
  return { ask, send: (body: object, handle?: number) => ask({ janus: 'message', body }, handle).body };
}

const subscribe = (feed: string, count = 1) => ({
  request: 'subscribe',
  streams: Array(count).fill({ feed, mid: '0' }),
});

test('a subscription can be changed, by feed and line alone', () => {
  const { send } = member();
  const streams = [{ feed: 'a', mid: '0', crossrefid: 'x', sub_mid: '1' }];
  expect(send({ request: 'subscribe', room: 'other', streams })).toEqual(subscribe('a'));
  expect(send({ request: 'unsubscribe', streams })).toEqual({
    request: 'unsubscribe',
    streams: [{ feed: 'a' }],
  });
});

test.each([
  subscribe('a', 0),
  subscribe('a', 65),
  subscribe('a'.repeat(65)),
  { request: 'subscribe', streams: [{ feed: 'a' }] },
  { request: 'update', subscribe: [{ feed: 'a', mid: '0' }] },
  { request: 'switch', streams: [{ feed: 'a', mid: '0', sub_mid: '0' }] },
])('request %# is refused', (body) => {
  expect(() => member().send(body)).toThrow();
});

test('one socket holds a bounded number of streams, over all its handles, until it gives some back', () => {
  const { ask, send } = member();
  const third = MAX_STREAMS / 3;
  send({ ...subscribe('a', third), request: 'join', ptype: 'subscriber', room: 'room', private_id: 1 });
  send(subscribe('b', third));
  send(subscribe('c', third), 3);
  send({ request: 'unsubscribe', streams: [{ feed: 'c' }] });
  expect(() => send(subscribe('d'))).toThrow('too many streams');
  send({ request: 'unsubscribe', streams: [{ feed: 'b' }] });
  send(subscribe('d', third));
  expect(() => send(subscribe('e'))).toThrow('too many streams');
  ask({ janus: 'detach' }, 3);
  send(subscribe('e', third));
});
