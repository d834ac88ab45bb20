import type { Clock } from '../base/clock.ts';
import { FRAME_MS } from './port.ts';

/** After a stall, this much is sent at once to catch up. The rest is only late, so that a peer's queue cannot overflow. */
const MAX_CATCH_UP_MS = 100;

/** Stands in for a sound card's clock on a port that has none, so that frames leave one every FRAME_MS without drift. */
export class PlayoutClock {
  private playedAt: number | undefined;

  constructor(private readonly clock: Clock) {}

  frameWritten(): void {
    const now = this.clock.now();
    this.playedAt = Math.max(this.playedAt ?? now, now - MAX_CATCH_UP_MS) + FRAME_MS;
  }

  queuedMs(): number {
    return this.playedAt === undefined ? 0 : Math.max(0, this.playedAt - this.clock.now());
  }

  reset(): void {
    this.playedAt = undefined;
  }
}
