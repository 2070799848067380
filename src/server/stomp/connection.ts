import type { FastifyBaseLogger } from 'fastify';
import type { WebSocket } from 'ws';
import { InvalidInput } from '../../core/parse.ts';
import type { Address } from '../../core/protocol/names.ts';
import { HEARTBEAT_MS, queueOf, type QueueMessage } from '../../core/protocol/signaling.ts';
import { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { Services } from '../services.ts';
import { RateWindow, sendOrDrop } from '../socket-limits.ts';
import { encodeFrame, FrameReader, type Frame } from './frame.ts';
import { takeWaitingInvites } from '../store/waiting-invites.ts';
import { announcePresence } from './presence.ts';
import { relay } from './relay.ts';

const CONNECT_TIMEOUT_MS = 10_000;
const MAX_WAITING_FRAMES = 256;
const MISSED_BEATS_ALLOWED = 2.5;

function required(frame: Frame, name: string): string {
  const value = frame.headers.get(name);
  if (value === undefined) throw new InvalidInput(`${frame.command} needs the header ${name}`);
  return value;
}

/** One signed-in device's STOMP session. Any fault ends it with an ERROR frame, as STOMP requires. */
export class StompConnection {
  readonly #socket: WebSocket;
  readonly #device: Address;
  readonly #services: Services;
  readonly #scope = new Scope();
  readonly #reader = new FrameReader();
  readonly #inOrder = new SerialQueue();
  readonly #rate = new RateWindow(2000, 10_000);
  readonly #logger: FastifyBaseLogger;
  #silenceTimer: NodeJS.Timeout | undefined;
  #subscription: { id: string; cancel: () => void } | undefined;
  #connected = false;
  #delivered = 0;
  #waitingFrames = 0;

  constructor(socket: WebSocket, device: Address, services: Services, logger: FastifyBaseLogger) {
    this.#socket = socket;
    this.#device = device;
    this.#services = services;
    this.#logger = logger;
    this.#expectDataEvery(CONNECT_TIMEOUT_MS);
    this.#scope.onClose(() => {
      clearTimeout(this.#silenceTimer);
      this.#subscription?.cancel();
    });
    socket.on('close', () => this.#scope.close());
    socket.on('message', (chunk: Buffer) => {
      if (this.#connected) this.#silenceTimer?.refresh();
      this.#receive(chunk).catch((error: unknown) => {
        if (!(error instanceof InvalidInput)) logger.error({ err: error }, 'a STOMP frame failed');
        this.#send('ERROR', { message: error instanceof InvalidInput ? error.message : 'the server failed' });
        this.#close();
      });
    });
  }

  async #receive(chunk: Buffer): Promise<void> {
    if (this.#scope.isClosed()) return;
    const frames = this.#reader.push(chunk);
    if (!this.#rate.allows() || !frames.slice(1).every(() => this.#rate.allows())) {
      throw new InvalidInput('too many frames');
    }
    if ((this.#waitingFrames += frames.length) > MAX_WAITING_FRAMES)
      throw new InvalidInput('too many frames are waiting');
    await this.#inOrder.run(async () => {
      for (const frame of frames) if (!this.#scope.isClosed()) await this.#handle(frame);
      this.#waitingFrames -= frames.length;
    });
  }

  async #handle(frame: Frame): Promise<void> {
    if (!this.#connected) return this.#connect(frame);
    if (frame.command === 'SEND')
      await relay(this.#services, this.#device, required(frame, 'destination'), frame.body);
    else if (frame.command === 'SUBSCRIBE') await this.#subscribe(frame);
    else if (frame.command === 'UNSUBSCRIBE') this.#unsubscribe(frame);
    else if (frame.command !== 'DISCONNECT') throw new InvalidInput(`${frame.command} is not supported`);

    const receipt = frame.headers.get('receipt');
    if (receipt !== undefined) this.#send('RECEIPT', { 'receipt-id': receipt });
    if (frame.command === 'DISCONNECT') this.#close();
  }

  #connect(frame: Frame): void {
    if (frame.command !== 'CONNECT' && frame.command !== 'STOMP')
      throw new InvalidInput('send CONNECT first');
    if (!required(frame, 'accept-version').split(',').includes('1.2')) {
      throw new InvalidInput('this server speaks STOMP 1.2');
    }
    const beats = /^(\d{1,7}),(\d{1,7})$/.exec(frame.headers.get('heart-beat') ?? '0,0');
    if (!beats) throw new InvalidInput('heart-beat is not two numbers');
    const [sends, wants] = [Number(beats[1]), Number(beats[2])];
    this.#connected = true;
    this.#expectDataEvery(sends && Math.max(sends, HEARTBEAT_MS) * MISSED_BEATS_ALLOWED);
    if (wants) this.#scope.every(Math.max(wants, HEARTBEAT_MS), () => sendOrDrop(this.#socket, '\n'));
    this.#send('CONNECTED', { version: '1.2', 'heart-beat': `${HEARTBEAT_MS},${HEARTBEAT_MS}` });
  }

  async #subscribe(frame: Frame): Promise<void> {
    const [id, destination] = [required(frame, 'id'), required(frame, 'destination')];
    if (destination !== queueOf(this.#device.device))
      throw new InvalidInput('you can subscribe only to your own queue');
    if (this.#subscription) throw new InvalidInput('you are already subscribed');
    const deliver = (message: QueueMessage): void => {
      const headers = { subscription: id, destination, 'message-id': String(++this.#delivered) };
      this.#send('MESSAGE', { ...headers, 'content-type': 'application/json' }, JSON.stringify(message));
    };
    const unsubscribe = this.#services.bus.subscribe(this.#device, deliver);
    const cancel = (): void => {
      unsubscribe();
      this.#announcePresence();
    };
    this.#subscription = { id, cancel };
    this.#announcePresence();
    await this.#services.bus.broker.flush();
    await takeWaitingInvites(this.#services.db, this.#device.device, (messages, forget) => {
      for (const message of messages) deliver(message);
      this.#onceRead(forget);
    });
  }

  /** Every WebSocket answers a ping, and only after it has read all that came before. So old apps confirm too. */
  #onceRead(work: () => Promise<void>): void {
    this.#socket.once('pong', () => {
      this.#inOrder
        .run(work)
        .catch((error: unknown) => this.#logger.warn({ err: error }, 'delivered invites were not forgotten'));
    });
    this.#socket.ping();
  }

  #announcePresence(): void {
    announcePresence(this.#services, this.#device.handle).catch((error: unknown) =>
      this.#logger.debug({ err: error }, 'presence was not announced'),
    );
  }

  #unsubscribe(frame: Frame): void {
    if (this.#subscription?.id !== required(frame, 'id'))
      throw new InvalidInput('there is no such subscription');
    this.#subscription.cancel();
    this.#subscription = undefined;
  }

  /** Zero expects nothing. */
  #expectDataEvery(intervalMs: number): void {
    clearTimeout(this.#silenceTimer);
    this.#silenceTimer = intervalMs ? setTimeout(() => this.#socket.terminate(), intervalMs) : undefined;
  }

  #send(command: string, headers: Record<string, string>, body?: string): void {
    sendOrDrop(this.#socket, encodeFrame(command, headers, body));
  }

  #close(): void {
    this.#scope.close();
    this.#socket.close();
  }
}
