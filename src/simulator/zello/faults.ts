/** The ways in which the live service delivers an error. */
export type ErrorForm = 'reply' | 'on_error' | 'bare' | 'close';

/** What goes wrong with one command. */
export interface Mishap {
  /** The command is not carried out, and this error is sent. */
  error?: string;
  as?: ErrorForm;
  /** The command is carried out this late. Infinity means never. */
  delayMs?: number;
}

export class Faults {
  /** While set, every new connection is refused with this HTTP status. */
  httpStatus: number | undefined;
  /** Every command is carried out this late. */
  replyDelayMs = 0;
  /** No stream is killed for coming too fast. */
  anyPace = false;
  /** Senders get their own messages back. */
  echo = false;
  /** The HTTP answer has no Date header. */
  hideDate = false;
  /** A logon's reply has no refresh token. */
  noRefreshToken = false;
  private readonly planned = new Map<string, { mishap: Mishap; times: number }>();

  /** Plans a mishap for the next `times` commands of one name, in place of any planned before. */
  next(command: string, mishap: Mishap, times = 1): void {
    this.planned.set(command, { mishap, times });
  }

  clear(): void {
    this.planned.clear();
    this.httpStatus = undefined;
    this.replyDelayMs = 0;
    this.anyPace = false;
    this.echo = false;
    this.hideDate = false;
    this.noRefreshToken = false;
  }

  take(command: string): Mishap | undefined {
    const plan = this.planned.get(command);
    return plan && plan.times-- > 0 ? plan.mishap : undefined;
  }
}

/** Thrown by a command that the service refuses. */
export class Refuse extends Error {}
