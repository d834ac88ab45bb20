import { messageOf } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import { AlreadyClaimed, openClaimed } from '../claim.ts';
import { gpioChips, lineState } from '../gpio/chardev-chips.ts';
import { findChip } from '../gpio/chips.ts';
import { openGpio } from '../gpio/open-gpio.ts';
import { describePtt, openPtt, type PttLine, pttId } from './ptt-line.ts';

export interface Release {
  /** `idle`: there was nothing to do. `held`: a running gateway has the line. */
  outcome: 'released' | 'idle' | 'held' | 'failed';
  message: string;
}

/**
 * Sets a line idle, unless a running gateway holds it. It never keys, and never throws.
 * A `former` line is one that the config is known to name no longer.
 */
export async function releasePtt(line: PttLine, { former }: { former: boolean }, log: Log): Promise<Release> {
  const name = `PTT on ${describePtt(line)}`;
  const idle = async (why: string): Promise<Release> => {
    (await openClaimed(pttId(line), name, () => ({ close() {} }))).close();
    return { outcome: 'idle', message: `${name} is idle: ${why}.` };
  };
  try {
    if (line.type === 'serial') {
      return await idle('Linux lowered it when the port was closed. It was not opened, as that could raise it');
    }
    // A former PTT pin may since have been wired to something that drives it.
    if (line.type === 'gpio' && former && isInput(line.chip, line.pin)) {
      return await idle('nothing is driving the pin');
    }
    (
      await openPtt(
        line,
        (settings) => openGpio(settings, log),
        () => {},
      )
    ).close();
    return { outcome: 'released', message: `${name} is released.` };
  } catch (error) {
    if (!(error instanceof AlreadyClaimed)) {
      return { outcome: 'failed', message: `${name} could not be released. ${messageOf(error)}` };
    }
    const remedy = 'To unkey now, stop it: `sudo systemctl stop radiogate`, or Ctrl-C where it runs.';
    return { outcome: 'held', message: `${name} was left alone, because a running gateway holds it. ${remedy}` };
  }
}

function isInput(wanted: string, pin: number): boolean {
  try {
    const chip = findChip(gpioChips(), wanted);
    return chip !== undefined && lineState(chip, pin).direction === 'input';
  } catch {
    return false;
  }
}
