import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import type { Listenable } from '../../base/emitter.ts';
import { MAX_FRAME_BYTES, type Message } from '../../zello/wire.ts';
import type { Faults } from './faults.ts';
import { Peer } from './peer.ts';
import type { ImageRecord, LocationRecord, SimulatorEvents, StreamRecord, TextRecord } from './records.ts';
import { VirtualUser } from './virtual-user.ts';
import { type SimulatorOptions, World } from './world.ts';

const BAN_MS = 15 * 60_000;

/** A Zello server on loopback: the live service's behaviour, faults to switch on, and a record of what clients sent. */
export class ZelloSimulator {
  readonly events: Listenable<SimulatorEvents>;
  readonly faults: Faults;
  /** When each connection was asked for, refused ones included. */
  readonly attempts: number[] = [];
  readonly commands: Message[] = [];
  /** A stream is listed from its start, and filled in as it goes. */
  readonly streams: StreamRecord[] = [];
  readonly texts: TextRecord[] = [];
  readonly images: ImageRecord[] = [];
  readonly locations: LocationRecord[] = [];
  port = 0;
  private readonly world: World;
  private readonly server: Server;
  private readonly sockets = new WebSocketServer({ noServer: true, autoPong: false, maxPayload: MAX_FRAME_BYTES });
  private lastMinute: number[] = [];
  private bannedUntil = 0;

  static async start(options: SimulatorOptions = {}): Promise<ZelloSimulator> {
    const simulator = new ZelloSimulator(options);
    await once(simulator.server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
    const address = simulator.server.address();
    if (typeof address === 'object' && address) simulator.port = address.port;
    return simulator;
  }

  private constructor(private readonly options: SimulatorOptions) {
    this.world = new World(options);
    this.events = this.world.events;
    this.faults = this.world.faults;
    this.server = options.tls ? createTlsServer(options.tls) : createServer();
    this.server.on('request', (_request, response) => response.writeHead(426).end());
    this.server.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head));
    this.sockets.on('headers', (headers) => headers.push(...this.dateHeader()));
    if (options.record !== false) this.record();
  }

  get url(): string {
    return `${this.options.tls ? 'wss' : 'ws'}://127.0.0.1:${this.port}/ws`;
  }

  get connections(): number {
    return this.world.peers.size;
  }

  /** Resolves once a client is in a channel. */
  async whenOnline(): Promise<void> {
    if ([...this.world.rooms.values()].some(({ peers }) => [...peers].some((peer) => !peer.silent))) return;
    await this.next('online');
  }

  /** Resolves with the first argument of the next such event. */
  next<Name extends keyof SimulatorEvents>(name: Name): Promise<SimulatorEvents[Name][0]> {
    return new Promise((resolve) => {
      const stop = this.events.on(name, (...args) => {
        stop();
        resolve(args[0]);
      });
    });
  }

  user(name: string): VirtualUser {
    return new VirtualUser(this.world, name);
  }

  /** Changes a channel, the first by default, and tells its members. */
  setChannel(change: { online?: boolean; otherUsers?: number }, name?: string): void {
    Object.assign(this.world.room(name), change).announceStatus();
  }

  /** Sends every client a frame as it is: a Buffer as binary, a string as text, anything else as JSON. */
  send(data: Message | Buffer | string): void {
    for (const peer of this.world.peers) peer.send(data);
  }

  /** Ends every connection: abruptly, or with a close code. */
  drop(code?: number, reason?: string): void {
    for (const peer of this.world.peers) peer.drop(code, reason);
  }

  /** As if each client's account had logged on elsewhere. */
  kick(): void {
    for (const peer of this.world.peers) peer.kick();
  }

  /** Leaves the present connections half-open. New ones work. */
  goSilent(): void {
    for (const peer of this.world.peers) peer.silent = true;
  }

  /** Ends every client's stream with `on_stream_stop`, after an error if one is given. */
  killStream(error?: string): void {
    for (const peer of this.world.peers) peer.voice.kill(error);
  }

  revokeRefreshTokens(): void {
    this.world.refreshTokens.clear();
  }

  async stop(): Promise<void> {
    this.world.closed = true;
    this.drop();
    for (const socket of this.sockets.clients) socket.terminate();
    await new Promise((resolve) => this.server.close(resolve).closeAllConnections());
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const status = this.isOverLimit() ? 429 : this.faults.httpStatus;
    if (status === undefined) {
      this.sockets.handleUpgrade(request, socket, head, (ws) => new Peer(this.world, ws));
      return;
    }
    const lines = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...this.dateHeader(), 'Content-Length: 0', '', ''];
    socket.on('error', () => {}).end(lines.join('\r\n'), () => socket.destroy());
  }

  private isOverLimit(): boolean {
    const now = this.world.clock.now();
    this.world.events.emit('attempt', now);
    if (now < this.bannedUntil) return true;
    this.lastMinute = [...this.lastMinute.filter((at) => now - at < 60_000), now];
    if (this.lastMinute.length > (this.options.connectionsPerMinute ?? 10)) this.bannedUntil = now + BAN_MS;
    return now < this.bannedUntil;
  }

  private dateHeader(): string[] {
    return this.faults.hideDate ? [] : [`Date: ${this.world.clock.wallTime().toUTCString()}`];
  }

  private record(): void {
    const { events, clock } = this.world;
    events.on('attempt', (at) => this.attempts.push(at));
    events.on('command', (command) => this.commands.push(command));
    events.on('streamStart', (stream) => this.streams.push(stream));
    events.on('streamPacket', (stream, opus) => {
      stream.packets.push(opus);
      stream.times.push(clock.now());
    });
    events.on('text', (text) => this.texts.push(text));
    events.on('image', (image) => this.images.push(image));
    events.on('location', (location) => this.locations.push(location));
  }
}
