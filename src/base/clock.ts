export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Monotonic milliseconds. Every timing decision uses this. */
  now(): number;
  /** For labels only: a Pi has no real-time clock, so this can jump by years. */
  wallTime(): Date;
  after(ms: number, action: () => void): Timer;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  wallTime: () => new Date(),
  after(ms, action) {
    const timeout = setTimeout(action, Math.ceil(ms));
    return { cancel: () => clearTimeout(timeout) };
  },
};

/** A timer that can be set again and again; each setting replaces the last. */
export class Countdown {
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  get running(): boolean {
    return this.timer !== undefined;
  }

  start(ms: number): void {
    this.timer?.cancel();
    this.timer = this.clock.after(ms, this.fire);
  }

  cancel(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  private readonly fire = (): void => {
    this.timer = undefined;
    this.action();
  };
}
