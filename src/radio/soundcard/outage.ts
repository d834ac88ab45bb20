import { messageOf } from '../../base/errors.ts';
import { DeviceAbsent } from '../../hardware/device-fault.ts';

/** A device that is coming back passes through several faults. One that is met this often in a row is meant. */
const LASTING_ATTEMPTS = 5;

/** Decides which of the many failures of one outage the operator hears of. */
export class Outage {
  problem: string | undefined = 'The sound card has not been opened yet.';
  private stage: 'unopened' | 'up' | 'lost' | 'explained' = 'unopened';
  private latest = '';
  private repeats = 0;

  /** Returns whether `problem` changed. */
  note(error: unknown): boolean {
    const reason = messageOf(error);
    this.repeats = reason === this.latest ? this.repeats + 1 : 1;
    this.latest = reason;
    if (this.stage === 'lost' || this.stage === 'explained') {
      // That a device is absent after it was lost is no news.
      if (this.stage === 'lost' && error instanceof DeviceAbsent) return false;
      if (reason === this.problem || this.repeats < LASTING_ATTEMPTS) return false;
    }
    this.stage = this.stage === 'up' ? 'lost' : 'explained';
    this.problem = reason;
    return true;
  }

  end(): void {
    this.stage = 'up';
    this.problem = undefined;
  }
}
