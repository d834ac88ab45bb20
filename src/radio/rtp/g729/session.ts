import * as v from 'valibot';
import type { RawData, WebSocket } from 'ws';
import { messageOf } from '../../../base/errors.ts';
import { seconds } from '../../../base/text.ts';
import { QuietTimer } from '../../quiet-timer.ts';
import { ask, readMessage, type ServiceAddress, serviceProblem } from './service-socket.ts';

const REPLY_MS = 2000;
/** A session that is dropped after this long unused has only met the service's idle time-out. */
const IDLE_MS = 1000;
const MAX_WAITING = 500;

const Listening = v.object({ state: v.literal('listening') });
const SpeechEvent = v.object({ event: v.picklist(['START_OF_SPEECH', 'END_OF_SPEECH']) });

export interface SessionListener {
  speech(speaking: boolean): void;
  failed(problem: string): void;
}

/** Gets undefined if the session ended first. */
type OnReply = (reply: Buffer | undefined) => void;

/** One encoding or decoding session. The service answers each message with exactly one, in order. */
export class CodecSession {
  private socket: WebSocket | undefined;
  private closed = false;
  private usedAt = 0;
  /** An entry with no audio only waits its turn. */
  private readonly waiting: { audio?: Uint8Array; onReply: OnReply }[] = [];
  private readonly replyTimer: QuietTimer;

  constructor(
    private readonly service: ServiceAddress,
    private readonly formats: { inbound: object; outbound: object },
    private readonly listener: SessionListener,
  ) {
    this.replyTimer = new QuietTimer(service.clock, () => {
      if (this.waiting.length > 0) this.fail(`did not answer within ${seconds(REPLY_MS)}`);
    });
  }

  get full(): boolean {
    return this.waiting.length >= MAX_WAITING;
  }

  async open(): Promise<void> {
    const { socket } = await ask(this.service, this.formats, Listening);
    if (this.closed) return socket.terminate();
    this.socket = socket;
    this.usedAt = this.service.clock.now();
    socket.on('message', (data, isBinary) => this.receive(data, isBinary));
    socket.on('close', () => this.dropped());
    for (const { audio } of this.waiting) if (audio) socket.send(audio);
  }

  /** `audio` must stay as it is until the reply. */
  convert(audio: Uint8Array, onReply: OnReply): void {
    if (this.waiting.length === 0) this.replyTimer.touch(REPLY_MS);
    this.waiting.push({ audio, onReply });
    this.socket?.send(audio);
  }

  afterReplies(action: () => void): void {
    if (this.waiting.length === 0) action();
    else this.waiting.push({ onReply: action });
  }

  fail(what: string): void {
    this.listener.failed(serviceProblem(this.service, what));
  }

  close(): void {
    this.closed = true;
    this.replyTimer.cancel();
    this.socket?.removeAllListeners('message').removeAllListeners('close').terminate();
    for (const { onReply } of this.waiting.splice(0)) onReply(undefined);
  }

  private receive(data: RawData, isBinary: boolean): void {
    if (!isBinary || !Buffer.isBuffer(data)) {
      const message = readMessage(SpeechEvent, data);
      if (message) this.listener.speech(message.event === 'START_OF_SPEECH');
      return;
    }
    this.usedAt = this.service.clock.now();
    this.replyTimer.touch(REPLY_MS);
    this.waiting.shift()?.onReply(data);
    while (this.waiting[0] && !this.waiting[0].audio) this.waiting.shift()?.onReply(undefined);
  }

  /** An idle session is reopened unnoticed, so that a quiet channel does not take the port down every few minutes. */
  private dropped(): void {
    this.socket = undefined;
    const wasIdle = this.waiting.length === 0 && this.service.clock.now() - this.usedAt >= IDLE_MS;
    if (wasIdle) this.open().catch((error) => this.listener.failed(messageOf(error)));
    else this.fail('closed the connection');
  }
}
