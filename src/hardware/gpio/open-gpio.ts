import { codeOf } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import type { Config } from '../../config/schema.ts';
import { findChip, requireChip, sysfsChips } from './chips.ts';
import type { Gpio } from './gpio.ts';

/** Finds the chip and loads its driver. It requests no line, so there is nothing to close. */
export async function openGpio({ driver, chip }: Config['gpio'], log: Log): Promise<Gpio> {
  if (driver === 'sysfs' || (driver === 'auto' && (await onlyInSysfs(chip)))) {
    const found = requireChip(sysfsChips(), chip);
    const { SysfsGpio } = await import('./sysfs-gpio.ts');
    return new SysfsGpio(found, log);
  }
  const { gpioChips } = await import('./chardev-chips.ts');
  const { ChardevGpio } = await import('./chardev-gpio.ts');
  return new ChardevGpio(requireChip(gpioChips(), chip), log);
}

async function onlyInSysfs(wanted: string): Promise<boolean> {
  if (!findChip(sysfsChips(), wanted)) return false;
  const { gpioChips, lineState } = await import('./chardev-chips.ts');
  const chip = findChip(gpioChips(), wanted);
  try {
    return !chip || !lineState(chip, 0);
  } catch (error) {
    // Kernels before 5.10 have the device, but not version 2 of its calls.
    return codeOf(error) === 'EINVAL';
  }
}
