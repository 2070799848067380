// Passes each datagram from one of two loopback ports to the other, late: node delay-line.ts PORT PORT MS
import { createSocket } from 'node:dgram';

const [one, other, delayMs] = process.argv.slice(2).map(Number) as [number, number, number];
const socket = createSocket({ type: 'udp4', recvBufferSize: 4 << 20 });
socket.on('message', (packet, { port }) =>
  setTimeout(() => socket.send(packet, port === one ? other : one, '127.0.0.1'), delayMs),
);
socket.bind(0, '127.0.0.1', () => console.log(socket.address().port));
