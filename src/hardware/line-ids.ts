// One name for a line however the config spells it, so that two claims on it collide.
import { realpathSync } from 'node:fs';
import { deviceFault } from './device-fault.ts';
import type { DeviceKind } from './device-file.ts';
import { gpioChips } from './gpio/chardev-chips.ts';
import { findChip, isHeader, sysfsChips } from './gpio/chips.ts';

export function gpioId(wanted: string, pin: number): string {
  const chip = wanted ? (findChip(sysfsChips(), wanted) ?? findChip(gpioChips(), wanted)) : undefined;
  return `gpio ${chip && isHeader(chip) ? '' : (chip?.label ?? wanted)} ${pin}`;
}

/** A whole device is claimed: a write to a CM108 sets every pin, and opening a serial port can raise both lines. */
export function deviceId(path: string, { name, group }: DeviceKind): string {
  try {
    return realpathSync(path);
  } catch (error) {
    throw deviceFault(`${name} ${path}`, group, error);
  }
}
