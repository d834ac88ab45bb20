import { type Clock, Countdown } from './clock.ts';
import { messageOf } from './errors.ts';

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;

/** Opens something. It rejects with the problem, or calls `fail` if what it opened breaks later. */
type Open<T> = (fail: (problem: string) => void) => Promise<T>;

/** Keeps a socket or a service open: after any failure it says why, and tries again. */
export class KeptOpen<T extends { close(): void }> {
  current: T | undefined;
  problem: string | undefined = 'The port is not open.';
  /** Tells the attempt that counts from those that have been given up. */
  private attempts = 0;
  private retryMs = FIRST_RETRY_MS;
  private openedAt = 0;
  private readonly retry: Countdown;

  constructor(
    private readonly clock: Clock,
    private readonly open: Open<T>,
    private readonly onProblemChange: () => void,
  ) {
    this.retry = new Countdown(clock, () => void this.start());
  }

  /** Resolves after one attempt, whether or not it worked. */
  async start(): Promise<void> {
    const attempt = ++this.attempts;
    const fail = (problem: string): void => {
      if (attempt !== this.attempts) return;
      // Opening proves little: what fails at its first use would otherwise flap twice a second, for ever.
      if (this.current && this.clock.now() - this.openedAt >= LONGEST_RETRY_MS) this.retryMs = FIRST_RETRY_MS;
      this.stop();
      this.retry.start(this.retryMs);
      this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS);
      this.report(problem);
    };
    const opened = await this.open(fail).catch((error) => fail(messageOf(error)));
    if (!opened) return;
    if (attempt !== this.attempts) return opened.close();
    this.current = opened;
    this.openedAt = this.clock.now();
    this.report(undefined);
  }

  stop(): void {
    this.attempts++;
    this.retry.cancel();
    const { current } = this;
    this.current = undefined;
    current?.close();
  }

  private report(problem: string | undefined): void {
    if (problem === this.problem) return;
    this.problem = problem;
    this.onProblemChange();
  }
}
