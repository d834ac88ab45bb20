import type { CodecOutput } from '../codec.ts';
import { endsInSid, G729 } from './frames.ts';

/** Packs G.729 frames two to a packet. RFC 3551 lets a SID frame come only last in its packet. */
export class Packetizer {
  private wasSpeech = false;
  private lastSid: Buffer | undefined;

  constructor(private readonly output: CodecOutput) {}

  pack(first: Buffer, second: Buffer, position: number, beginsOver: boolean): void {
    const later = position + G729.frameSamples;
    if (first.length === G729.frameBytes) {
      this.send(Buffer.concat([first, second]), position, beginsOver);
    } else if (first.length > 0) {
      this.send(first, position, beginsOver);
      if (second.length > 0) this.send(second, later, false);
    } else if (second.length > 0) {
      this.send(second, later, beginsOver);
    } else if (this.lastSid) {
      // A box that keys by packet flow would unkey in every pause, so the last SID is repeated.
      this.send(this.lastSid, position, beginsOver);
    }
  }

  private send(payload: Buffer, position: number, beginsOver: boolean): void {
    const resumes = payload.length >= G729.frameBytes && !this.wasSpeech;
    this.wasSpeech = !endsInSid(payload);
    if (!this.wasSpeech) this.lastSid = payload.subarray(-G729.sidBytes);
    this.output.encoded(payload, position, beginsOver || resumes);
  }
}
