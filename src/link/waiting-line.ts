import { Countdown } from '../base/clock.ts';
import type { LinkContext } from './context.ts';
import type { DropReason } from './over.ts';
import type { TrackedOver } from './tracked-over.ts';

export interface Waiter {
  readonly tracked: TrackedOver;
  readonly urgent: boolean;
  /** Audio that it holds in memory. */
  readonly heldMs: number;
  /** Lets go of its audio, and counts it as dropped. */
  drop(reason: DropReason, detail?: string): void;
}

const MAX_WAITING = 100;

/** Overs waiting their turn in one direction, urgent ones first. It is bounded in number, in audio and in time. */
export class WaitingLine<T extends Waiter> {
  private waiters: T[] = [];
  private readonly staleCheck: Countdown;

  /** `obstacle` says, as a sentence, what is holding the line up. */
  constructor(
    private readonly context: LinkContext,
    private readonly obstacle: () => string | undefined,
  ) {
    this.staleCheck = new Countdown(context.clock, () => this.dropStale());
  }

  get all(): readonly T[] {
    return this.waiters;
  }

  /** When the line is full, the oldest that is not urgent makes way. */
  add(waiter: T): void {
    this.insert(waiter, waiter.urgent ? this.firstOrdinary() : this.waiters.length);
    if (this.waiters.length > MAX_WAITING) this.drop(this.waiters[this.firstOrdinary()] ?? waiter, 'queueFull');
  }

  /** For one whose turn was cut short: it goes ahead of its kind. */
  putBack(waiter: T): void {
    if (waiter.tracked.dropped) return;
    waiter.tracked.startWaiting();
    this.insert(waiter, waiter.urgent ? 0 : this.firstOrdinary());
  }

  take(waiter: T): void {
    this.waiters = this.waiters.filter((other) => other !== waiter);
    if (this.waiters.length === 0) this.staleCheck.cancel();
    this.context.events.emit('status');
  }

  drop(waiter: T, reason: DropReason, detail?: string): void {
    waiter.drop(reason, detail);
    this.take(waiter);
  }

  /** Call when a waiter has grown, in the line or not. Only a sender far faster than real time can reach this limit. */
  limitAudio(grown: T): void {
    const { maxWaitMs, rxTimeoutMs, txTimeoutMs } = this.context.config.timing;
    let heldMs = grown.heldMs;
    for (const waiter of this.waiters) if (waiter !== grown) heldMs += waiter.heldMs;
    if (heldMs > maxWaitMs + 2 * Math.max(rxTimeoutMs, txTimeoutMs)) this.drop(grown, 'queueFull');
  }

  private insert(waiter: T, index: number): void {
    this.waiters = this.waiters.toSpliced(index, 0, waiter);
    this.dropStale();
    this.context.events.emit('status');
  }

  private firstOrdinary(): number {
    return this.waiters.findLastIndex((waiter) => waiter.urgent) + 1;
  }

  private dropStale(): void {
    const now = this.context.clock.now();
    const timeLeft = ({ tracked }: T) => (tracked.idleSince ?? now) + this.context.config.timing.maxWaitMs - now;
    for (const waiter of this.waiters) if (timeLeft(waiter) <= 0) this.drop(waiter, 'stale', this.obstacle());
    if (this.waiters.length > 0) this.staleCheck.start(Math.min(...this.waiters.map(timeLeft)));
  }
}
