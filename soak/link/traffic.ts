import { OpusDecoder, OpusEncoder } from '../../src/audio/opus.ts';
import { concat, samplesIn } from '../../src/audio/pcm.ts';
import { joinPairs } from '../../src/simulator/zello/virtual-user.ts';
import type { Random } from '../random.ts';
import { MARK_MS, markReader, soundOf } from './marks.ts';
import { TIMING } from './settings.ts';
import type { Site, Subject } from './site.ts';

/** The shortest outlasts the inhibit after a transmission and the kerchunk filter together. */
const MARKS_IN_AN_OVER = [8, 10] as const;
const PAUSE_MS = [100, 7000] as const;
const ZELLO_RATE = 8000;
const PACKET_MS = 60;
/** What was sent this soon before a connection broke may have been lost with it. */
const IN_FLIGHT_MS = 500;

/** People on the radio and on Zello. They mostly wait their turn, and sometimes do not. */
export class Traffic {
  private readonly stuck = new Set<'radio' | 'zello'>();

  constructor(
    private readonly site: Site,
    private readonly subject: Subject,
  ) {}

  /** The next turn on that side outlasts its time-out. */
  stick(side: 'radio' | 'zello'): void {
    this.stuck.add(side);
  }

  async radioTurn(random: Random): Promise<void> {
    const { site, subject } = this;
    await site.sleep(random.between(...PAUSE_MS));
    if (!random.oneIn(10)) await site.until(() => !site.keyed, 2 * TIMING.txTimeoutMs);
    if (site.keyed) site.report.count('Collisions: on the radio');
    if (this.stuck.delete('radio')) {
      await subject.say('stuck', new Int16Array(samplesIn(TIMING.rxTimeoutMs + 3000, subject.sampleRate)));
      await site.sleep(3000);
      return;
    }
    const entry = site.toZello.begin(random.between(...MARKS_IN_AN_OVER));
    const audible = await subject.say(entry.talker, soundOf(entry.marks, subject.sampleRate));
    site.toZello.end(entry, audible ? entry.marks.length : 0);
  }

  async zelloTurn(random: Random): Promise<void> {
    const { site } = this;
    await site.sleep(random.between(...PAUSE_MS));
    if (!random.oneIn(10)) await site.until(() => site.online && !site.streaming, 60_000);
    if (site.streaming) site.report.count('Collisions: on Zello');
    const stuckMarks = Math.ceil((TIMING.txTimeoutMs + 3000) / MARK_MS);
    const talks = [
      this.talkOnZello(this.stuck.delete('zello') ? stuckMarks : random.between(...MARKS_IN_AN_OVER), random),
    ];
    if (random.oneIn(20)) {
      site.report.count('Collisions: two Zello users at once');
      talks.push(this.talkOnZello(random.between(...MARKS_IN_AN_OVER), random));
    }
    await Promise.all(talks);
  }

  private async talkOnZello(length: number, random: Random): Promise<void> {
    const { site } = this;
    const { clock, session } = site;
    const entry = site.toRadio.begin(length);
    const packets = this.encode(entry.marks);
    entry.legible = legibleIn(packets, entry.marks);
    const burst = random.oneIn(5) ? random.between(2, 14) : 1;
    if (burst > 1) site.report.count('Faults: message sent in bursts');
    const omit = random.oneIn(30) ? 'stop' : undefined;
    const stream = site.zello.user(entry.talker).startStream({ channel: 'Dispatch', sampleRate: ZELLO_RATE, omit });
    const sentAt: number[] = [];
    for (const [index, packet] of packets.entries()) {
      if (index % burst === 0) await site.sleep(entry.startedAt + (index + burst) * MARK_MS - clock.now());
      stream.send(packet);
      sentAt.push(clock.now());
    }
    stream.stop();
    site.sleep(IN_FLIGHT_MS).then(() => {
      // A mark's last few milliseconds are in the packet after its own.
      const arrived = sentAt.filter((at) => at + IN_FLIGHT_MS < session.endedAt).length;
      site.toRadio.end(entry, Math.max(0, arrived - 1));
    });
  }

  /** One packet for each mark, as the apps send them, and a last one to flush the encoder. */
  private encode(marks: number[]): Buffer[] {
    const frame = samplesIn(PACKET_MS, ZELLO_RATE);
    const samples = concat([soundOf(marks, ZELLO_RATE), new Int16Array(2 * frame)]);
    const encoder = new OpusEncoder(ZELLO_RATE);
    const encodeFrame = (_: unknown, i: number) => encoder.encode(samples.subarray(i * frame, (i + 1) * frame));
    return joinPairs(Array.from({ length: samples.length / frame }, encodeFrame));
  }
}

/** Opus itself blurs about one mark in 25,000 past reading, and the gateway cannot give back more than it got. */
function legibleIn(packets: Buffer[], marks: number[]): number[] {
  const windows = new Map<number, number>();
  const decoder = new OpusDecoder(ZELLO_RATE);
  const read = markReader(ZELLO_RATE, (mark) => windows.set(mark, (windows.get(mark) ?? 0) + 1));
  for (const packet of packets) read(decoder.decode(packet) ?? new Int16Array());
  return marks.map((mark) => windows.get(mark) ?? 0);
}
