import { closeSync, openSync } from 'node:fs';
import { listFolder } from '../sysfs.ts';
import { ioctl } from '../system-calls.ts';
import { CHIP_INFO, FLAG, IOCTL, LINE_INFO, NAME_SIZE } from './chardev-abi.ts';
import { type Chip, gpioFault } from './chips.ts';

export interface LineState {
  name: string;
  used: boolean;
  /** Who holds the line: `radiogate`, `sysfs`, or a driver such as `spi0 CS0`. */
  consumer: string;
  direction: 'input' | 'output';
  activeLow: boolean;
}

export function askChip(name: string, request: number, argument: Buffer): Buffer {
  const fd = openSync(`/dev/${name}`, 'r+');
  try {
    ioctl(fd, request, argument);
    return argument;
  } finally {
    closeSync(fd);
  }
}

function nameAt(struct: Buffer, offset: number): string {
  return struct.toString('utf8', offset, offset + NAME_SIZE).split('\0')[0] ?? '';
}

/** The chips that this user may open. If there are only others, it throws the reason. */
export function gpioChips(): Chip[] {
  const chips: Chip[] = [];
  let fault: Error | undefined;
  for (const name of listFolder('/dev', /^gpiochip\d+$/)) {
    try {
      const info = askChip(name, IOCTL.chipInfo, Buffer.alloc(CHIP_INFO.size));
      // A Pi 5 keeps its chip's old name as a link.
      if (nameAt(info, CHIP_INFO.name) !== name) continue;
      chips.push({ name, label: nameAt(info, CHIP_INFO.label), lines: info.readUInt32LE(CHIP_INFO.lines) });
    } catch (error) {
      fault ??= gpioFault(`/dev/${name}`, error);
    }
  }
  if (fault && chips.length === 0) throw fault;
  return chips;
}

/** Looks at a line without requesting it, so its level and its holder are undisturbed. */
export function lineState(chip: Chip, pin: number): LineState {
  const info = Buffer.alloc(LINE_INFO.size);
  info.writeUInt32LE(pin, LINE_INFO.offset);
  const flags = askChip(chip.name, IOCTL.lineInfo, info).readUInt32LE(LINE_INFO.flags);
  return {
    name: nameAt(info, LINE_INFO.name),
    used: (flags & FLAG.used) !== 0,
    consumer: nameAt(info, LINE_INFO.consumer),
    direction: flags & FLAG.output ? 'output' : 'input',
    activeLow: (flags & FLAG.activeLow) !== 0,
  };
}
