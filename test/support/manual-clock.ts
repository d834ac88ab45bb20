import { setImmediate } from 'node:timers/promises';
import type { Clock } from '../../src/base/clock.ts';

/** A clock that moves only when a test moves it. */
export class ManualClock implements Clock {
  private time = 0;
  private wallOffset = Date.UTC(2026, 0, 1);
  private timers = new Set<{ at: number; action: () => void }>();

  now() {
    return this.time;
  }

  wallTime() {
    return new Date(this.time + this.wallOffset);
  }

  after(ms: number, action: () => void) {
    const timer = { at: this.time + Math.max(0, ms), action };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer) };
  }

  get pendingTimers() {
    return this.timers.size;
  }

  jumpWallTime(ms: number) {
    this.wallOffset += ms;
  }

  /** Lets time pass with no timer run, as in a process that is starved. */
  stall(ms: number) {
    this.time += ms;
  }

  /** Runs the timers that fall due, in order, letting promises settle after each. */
  async advance(ms: number) {
    const end = this.time + ms;
    for (;;) {
      await setImmediate();
      let next;
      for (const timer of this.timers) if (timer.at <= end && (!next || timer.at < next.at)) next = timer;
      if (!next) break;
      this.timers.delete(next);
      this.time = Math.max(this.time, next.at);
      next.action();
    }
    this.time = Math.max(this.time, end);
  }
}
