/** Recent audio, addressed by the count of samples since the start. It serves as pre-roll and as a delay line. */
export class AudioHistory {
  /** The position after the newest sample. */
  end = 0;
  private start = 0;
  private samples = new Int16Array(0);

  /** Anything before `keepFrom` may be forgotten. Returns the copy that it made. */
  append(audio: Int16Array, keepFrom: number): Int16Array {
    if (this.end - this.start + audio.length > this.samples.length) {
      const kept = this.between(keepFrom, this.end);
      const needed = kept.length + audio.length;
      if (needed * 1.5 > this.samples.length) this.samples = new Int16Array(needed * 2);
      this.samples.set(kept);
      this.start = this.end - kept.length;
    }
    this.samples.set(audio, this.end - this.start);
    this.end += audio.length;
    return this.between(this.end - audio.length, this.end);
  }

  /** A view of what is still held of that stretch. It may be changed in place. */
  between(from: number, to: number): Int16Array {
    return this.samples.subarray(Math.max(0, from - this.start), Math.max(0, to - this.start));
  }
}
