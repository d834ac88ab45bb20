import type { RemoteInfo } from 'node:dgram';
import type { PortContext, RadioPort } from '../port.ts';
import { QuietTimer } from '../quiet-timer.ts';
import { UdpPort } from '../udp-port.ts';
import { FRAME_SAMPLES, parseUsrp, readAudio, UsrpWriter } from './packet.ts';

/** With no frame for this long, the unkey packet is taken as lost. */
const UNKEY_TIMEOUT_MS = 300;
/** A call sign that comes ahead of its over is kept this long. */
const TALKER_VALID_MS = 2000;
/** A longer jump in the numbering cannot be loss within one carrier: the sender numbers its own way. */
const MAX_LOST_PACKETS = 15;

export function createUsrpPort(context: PortContext): RadioPort {
  return new UsrpPort(context);
}

class UsrpPort extends UdpPort {
  readonly carrierSource = 'packets';
  private readonly writer = new UsrpWriter();
  private readonly frame = new Int16Array(FRAME_SAMPLES);
  private readonly timeout: QuietTimer;
  /** The UDP port from which the present carrier comes. */
  private carrierFrom: number | undefined;
  private lastSequence = 0;
  private announced: { name: string; at: number } | undefined;

  constructor(private readonly context: PortContext) {
    super('usrp', context);
    this.timeout = new QuietTimer(context.clock, () => {
      context.log.debug('The node stopped sending without an unkey packet.');
      this.endReception();
    });
  }

  protected receive(bytes: Buffer, from: RemoteInfo): void {
    const packet = parseUsrp(bytes);
    if (packet.kind === 'malformed') {
      const remedy = 'Check that only a USRP node sends to radio.usrp.listen.';
      this.faults.rejected('malformed', `Ignored a packet from ${from.address}: ${packet.why}. ${remedy}`);
      return;
    }
    if (from.port === this.carrierFrom) this.countLoss(packet.sequence);
    if (packet.kind === 'talker') this.announce(packet.name);
    if (packet.kind !== 'voice') return;

    if (this.carrierFrom === undefined) {
      if (!packet.keyed) return;
      this.beginReception(from.port, packet.sequence);
    } else if (from.port !== this.carrierFrom) {
      const remedy = 'Give each node a gateway of its own.';
      this.faults.rejected('doubling', `Ignored a second sender on ${from.address}, port ${from.port}. ${remedy}`);
      return;
    }
    this.timeout.touch(UNKEY_TIMEOUT_MS);
    if (packet.hasAudio) {
      readAudio(bytes, this.frame);
      this.events.emit('audio', this.frame);
    }
    if (!packet.keyed) this.endReception();
  }

  private beginReception(fromPort: number, sequence: number): void {
    const { announced } = this;
    this.announced = undefined;
    this.carrierFrom = fromPort;
    this.lastSequence = sequence;
    this.events.emit('carrier', true);
    if (announced && this.context.clock.now() - announced.at < TALKER_VALID_MS) this.announce(announced.name);
  }

  protected endReception(): void {
    this.timeout.cancel();
    if (this.carrierFrom === undefined) return;
    this.carrierFrom = undefined;
    this.events.emit('carrier', false);
  }

  private announce(name: string): void {
    if (this.carrierFrom === undefined) this.announced = { name, at: this.context.clock.now() };
    else this.events.emit('talker', name);
  }

  private countLoss(sequence: number): void {
    const missing = (sequence - this.lastSequence - 1) >>> 0;
    this.lastSequence = sequence;
    if (missing === 0 || missing > MAX_LOST_PACKETS) return;
    this.faults.lost(missing, 'Packets from the node were lost or came out of order. Check the network to it.');
  }

  nameTalker(talker: string): void {
    if (talker) this.send(this.writer.talker(talker));
  }

  protected beginTransmission(talker: string): void {
    this.nameTalker(talker);
  }

  protected transmit(frame: Int16Array): void {
    this.send(this.writer.voice(frame));
  }

  protected endTransmission(): void {
    this.send(this.writer.unkey());
  }
}
