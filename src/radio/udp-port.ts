import type { RemoteInfo } from 'node:dgram';
import { Emitter } from '../base/emitter.ts';
import { KeptOpen } from '../base/kept-open.ts';
import { PacketFaults } from './packet-faults.ts';
import { PlayoutClock } from './playout-clock.ts';
import type { PortContext, RadioPort, RadioPortEvents } from './port.ts';
import { UdpSocket } from './udp-socket.ts';

/** What the USRP and RTP ports share: a socket that is kept open, and frames that leave as they fall due. */
export abstract class UdpPort implements RadioPort {
  readonly events = new Emitter<RadioPortEvents>();
  readonly sampleRate = 8000;
  readonly bufferMs = 0;
  abstract readonly carrierSource: 'packets' | 'vox';
  readonly canReceive: boolean;
  readonly canTransmit: boolean;
  protected readonly faults: PacketFaults;
  private readonly socket: KeptOpen<UdpSocket>;
  private readonly playout: PlayoutClock;
  private keyed = false;
  private reportedProblem: string | undefined;

  constructor(type: 'usrp' | 'rtp', { config, log, clock }: PortContext) {
    this.canReceive = config.radio.direction !== 'transmitOnly';
    this.canTransmit = config.radio.direction !== 'receiveOnly';
    this.playout = new PlayoutClock(clock);
    this.faults = new PacketFaults(log, clock, (glitch) => this.events.emit('glitch', glitch));
    const open = (onFailure: (problem: string) => void) =>
      UdpSocket.open({
        section: `radio.${type}`,
        settings: config.radio[type],
        sends: this.canTransmit,
        clock,
        log,
        faults: this.faults,
        onPacket: (packet, from) => {
          if (!this.problem) this.receive(packet, from);
        },
        onFailure,
      });
    this.socket = new KeptOpen(clock, open, () => this.problemChanged());
    this.reportedProblem = this.socket.problem;
  }

  get problem(): string | undefined {
    return this.socket.problem;
  }

  start(): Promise<void> {
    return this.socket.start();
  }

  async stop(): Promise<void> {
    this.unkey();
    this.socket.stop();
    this.endReception();
    this.faults.stop();
  }

  key(talker: string): void {
    if (!this.canTransmit || this.problem) return;
    this.keyed = true;
    this.socket.current?.refreshPeer();
    this.beginTransmission(talker);
  }

  write(frame: Int16Array): void {
    this.playout.frameWritten();
    if (this.keyed) this.transmit(frame);
  }

  queuedMs(): number {
    return this.playout.queuedMs();
  }

  unkey(): void {
    this.playout.reset();
    if (!this.keyed) return;
    this.keyed = false;
    this.endTransmission();
  }

  protected send(packet: Buffer): void {
    this.socket.current?.send(packet);
  }

  protected problemChanged(): void {
    if (this.problem === this.reportedProblem) return;
    this.reportedProblem = this.problem;
    if (this.problem) {
      this.unkey();
      this.endReception();
    }
    this.events.emit('health');
  }

  protected abstract receive(packet: Buffer, from: RemoteInfo): void;
  /** Drops the carrier, if there is one, and leaves no timer running. */
  protected abstract endReception(): void;
  protected abstract beginTransmission(talker: string): void;
  protected abstract transmit(frame: Int16Array): void;
  protected abstract endTransmission(): void;
}
