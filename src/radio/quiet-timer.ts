import { type Clock, Countdown } from '../base/clock.ts';

/** A timer this late means that the process was starved, with packets perhaps waiting unread. */
const STALL_MS = 20;

/** Fires when `touch` has not been called for a while. A touch only notes the time, so it suits every packet. */
export class QuietTimer {
  private quietAt = 0;
  private checkAt = 0;
  private readonly countdown: Countdown;

  constructor(
    private readonly clock: Clock,
    private readonly onQuiet: () => void,
  ) {
    this.countdown = new Countdown(clock, () => this.check());
  }

  touch(quietMs: number): void {
    this.quietAt = this.clock.now() + quietMs;
    if (!this.countdown.running || this.quietAt < this.checkAt) this.wait(quietMs);
  }

  cancel(): void {
    this.countdown.cancel();
  }

  private wait(ms: number): void {
    this.checkAt = this.clock.now() + ms;
    this.countdown.start(ms);
  }

  private check(): void {
    const now = this.clock.now();
    if (now < this.quietAt) {
      this.wait(this.quietAt - now);
    } else if (now - this.checkAt > STALL_MS) {
      // Node runs timers before it reads sockets, so they get one turn first, and only one.
      this.checkAt = Number.POSITIVE_INFINITY;
      this.countdown.start(1);
    } else {
      this.onQuiet();
    }
  }
}
