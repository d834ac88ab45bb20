import type { Clock } from '../../base/clock.ts';
import { messageOf } from '../../base/errors.ts';
import { KeptOpen } from '../../base/kept-open.ts';
import type { Log } from '../../base/log.ts';
import type { Gpio, OutputLine, OutputRequest } from './gpio.ts';

export interface LineContext {
  log: Log;
  clock: Clock;
  openGpio(): Promise<Gpio>;
  /** Is told each loss and return of the pin, once it is logged. */
  onNews?(text: string): void;
}

/** A GPIO line that is asked for until it is had, and again if it fails. Its trouble is its own. */
export class KeptLine<Line extends { close(): void }> {
  private readonly kept: KeptOpen<{ line: Line; fail(problem: string): void; close(): void }>;
  private failed = false;

  constructor(
    private readonly owner: string,
    private readonly context: LineContext,
    request: (gpio: Gpio) => Line,
    private readonly onOpen: (line: Line) => void,
  ) {
    const open = async (fail: (problem: string) => void) => {
      const line = request(await context.openGpio());
      return { line, fail, close: () => this.letGo(line) };
    };
    this.kept = new KeptOpen(context.clock, open, () => this.problemChanged());
  }

  get problem(): string | undefined {
    return this.kept.problem;
  }

  /** Resolves after the first attempt, whatever came of it. */
  open(): Promise<void> {
    return this.kept.start();
  }

  use(action: (line: Line) => void): void {
    const { current } = this.kept;
    try {
      if (current) action(current.line);
    } catch (error) {
      current?.fail(messageOf(error));
    }
  }

  close(): void {
    this.kept.stop();
  }

  private letGo(line: Line): void {
    try {
      line.close();
    } catch (error) {
      this.context.log.warn(`${this.owner} could not release its pin: ${messageOf(error)}`);
    }
  }

  private problemChanged(): void {
    if (this.problem) this.report('error', `${this.owner} has no pin, and keeps trying. ${this.problem}`);
    else if (this.failed) this.report('info', `${this.owner} has its pin again.`);
    this.failed = this.problem !== undefined;
    this.use(this.onOpen);
  }

  private report(level: 'info' | 'error', text: string): void {
    this.context.log[level](text);
    this.context.onNews?.(text);
  }
}

/** An output that takes up the level wanted whenever its pin is had. */
export class KeptOutput extends KeptLine<OutputLine> {
  private active = false;

  constructor(owner: string, context: LineContext, request: OutputRequest) {
    super(
      owner,
      context,
      (gpio) => gpio.output(request),
      (line) => line.set(this.active),
    );
  }

  set(active: boolean): void {
    if (active === this.active) return;
    this.active = active;
    this.use((line) => line.set(active));
  }
}
