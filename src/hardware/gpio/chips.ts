import { basename, join } from 'node:path';
import { codeOf, messageOf, OperatorError } from '../../base/errors.ts';
import { listFolder, readAttribute, resolveLink } from '../sysfs.ts';

export interface Chip {
  /** Such as gpiochip0. It differs between Pi models and kernels, where the label does not. */
  name: string;
  label: string;
  lines: number;
}

export interface SysfsChip extends Chip {
  /** sysfs numbers the chip's lines from here. */
  base: number;
}

/** The chip behind a Pi's header: the models up to 3 and the Zeros, the 4, and the 5. */
const HEADER_LABELS = ['pinctrl-bcm2835', 'pinctrl-bcm2711', 'pinctrl-rp1'];

export function isHeader(chip: Chip): boolean {
  return HEADER_LABELS.includes(chip.label);
}

/** `wanted` is the gpio.chip setting. */
export function findChip<C extends Chip>(chips: C[], wanted: string): C | undefined {
  return chips.find((chip) =>
    wanted ? [chip.label, chip.name, `/dev/${chip.name}`].includes(wanted) : isHeader(chip),
  );
}

export function requireChip<C extends Chip>(chips: C[], wanted: string): C {
  const chip = findChip(chips, wanted);
  if (chip) return chip;
  if (chips.length === 0) {
    throw new OperatorError('This machine shows no GPIO chip. Use a Raspberry Pi, or wiring that needs no GPIO pin.');
  }
  const found = chips.map(({ name, label }) => `${label} (${name})`).join(', ');
  const missing = wanted ? `There is no GPIO chip "${wanted}"` : "No GPIO chip here is a Raspberry Pi's";
  throw new OperatorError(`${missing}. Set gpio.chip to one of: ${found}.`);
}

export function requirePin(chip: Chip, pin: number): void {
  if (pin < chip.lines) return;
  throw new OperatorError(`There is no GPIO ${pin}: ${chip.label} has 0 to ${chip.lines - 1}. Use the BCM number.`);
}

export function gpioFault(what: string, error: unknown): OperatorError {
  const code = codeOf(error);
  if (code === 'EACCES' || code === 'EPERM') {
    return new OperatorError(`${what} may not be opened by this user. Add the user to the gpio group.`);
  }
  return new OperatorError(`${what} cannot be used: ${messageOf(error)}.`);
}

export function sysfsChips(sys = '/sys'): SysfsChip[] {
  const folder = join(sys, 'class/gpio');
  return listFolder(folder, /^gpiochip\d+$/).map((entry) => {
    // The entry is named after the base. The chip's real name is that of its device, or of a child of it.
    const device = resolveLink(folder, entry, 'device') ?? entry;
    const [child] = listFolder(device, /^gpiochip\d+$/);
    return {
      name: child ?? basename(device),
      label: readAttribute(folder, entry, 'label') ?? '',
      lines: Number(readAttribute(folder, entry, 'ngpio')),
      base: Number(readAttribute(folder, entry, 'base')),
    };
  });
}
