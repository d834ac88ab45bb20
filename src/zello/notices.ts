import type { Clock } from '../base/clock.ts';
import type { Log } from '../base/log.ts';

const MAX_REMEMBERED = 128;

/** Warnings that could repeat without end. Each is logged once in a period, and then says how often it recurred. */
export class Notices {
  private readonly seen = new Map<string, { loggedAt: number; repeats: number }>();

  constructor(
    private readonly log: Log,
    private readonly clock: Clock,
    private readonly periodMs: number,
  ) {}

  warn(message: string): void {
    const now = this.clock.now();
    const last = this.seen.get(message);
    if (last && now - last.loggedAt < this.periodMs) {
      last.repeats++;
    } else if (last || this.hasRoom(now)) {
      this.seen.set(message, { loggedAt: now, repeats: 0 });
      this.log.warn(last?.repeats ? `${message} (Repeats since last logged: ${last.repeats}.)` : message);
    } else {
      this.log.debug(message);
    }
  }

  clear(): void {
    this.seen.clear();
  }

  private hasRoom(now: number): boolean {
    if (this.seen.size < MAX_REMEMBERED) return true;
    for (const [message, { loggedAt }] of this.seen) if (now - loggedAt >= this.periodMs) this.seen.delete(message);
    return this.seen.size < MAX_REMEMBERED;
  }
}
