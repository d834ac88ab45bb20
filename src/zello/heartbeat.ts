import { type Clock, Countdown } from '../base/clock.ts';

const IDLE_PING_MS = 15_000;
const PONG_TIMEOUT_MS = 7000;
/** After the process has been starved, timers run before the socket is read. This lets a waiting pong in first. */
const LAST_CHANCE_MS = 50;

interface Ping {
  id: number;
  timeoutMs: number;
  onPong?: (() => void) | undefined;
}

/** Pings, and what their pongs prove: the socket is alive, and all that was sent before the ping has arrived. */
export class Heartbeat {
  private lastId = 0;
  private readonly unanswered: Ping[] = [];
  private readonly idle: Countdown;
  private readonly overdue: Countdown;
  private readonly lastChance: Countdown;

  constructor(
    clock: Clock,
    private readonly sendPing: (payload: string) => void,
    onSilence: () => void,
  ) {
    this.idle = new Countdown(clock, () => this.ping());
    this.overdue = new Countdown(clock, () => this.lastChance.start(LAST_CHANCE_MS));
    this.lastChance = new Countdown(clock, onSilence);
  }

  /** The time-out runs from when earlier pings have been answered, as they may be stuck behind an image. */
  ping(onPong?: () => void, timeoutMs: number = PONG_TIMEOUT_MS): void {
    this.unanswered.push({ id: ++this.lastId, timeoutMs, onPong });
    if (this.unanswered.length === 1) this.wait();
    this.sendPing(String(this.lastId));
  }

  /** A server may answer only the latest of several pings. */
  pong(payload: Buffer): void {
    const id = Number(payload.toString());
    const answered = this.unanswered.splice(0, this.unanswered.findIndex((ping) => ping.id === id) + 1);
    if (answered.length === 0) return;
    this.wait();
    for (const ping of answered) ping.onPong?.();
  }

  stop(): void {
    for (const timer of [this.idle, this.overdue, this.lastChance]) timer.cancel();
  }

  private wait(): void {
    this.stop();
    const [oldest] = this.unanswered;
    if (oldest) this.overdue.start(oldest.timeoutMs);
    else this.idle.start(IDLE_PING_MS);
  }
}
