// Version 2 of the kernel's GPIO character device (linux/gpio.h). Its structs hold only fixed-width, aligned fields,
// so these offsets are the same on 32-bit and 64-bit machines.
import { ioctlNumber } from '../system-calls.ts';

export const NAME_SIZE = 32;
export const CHIP_INFO = { size: 68, name: 0, label: 32, lines: 64 };
export const LINE_INFO = { size: 256, name: 0, consumer: 32, offset: 64, flags: 72 };
export const LINE_REQUEST = {
  size: 592,
  offset: 0,
  consumer: 256,
  flags: 288,
  attributeCount: 296,
  attributeId: 320,
  attributeValues: 328,
  attributeMask: 336,
  lineCount: 560,
  fd: 588,
};
export const LINE_VALUES = { size: 16, bits: 0, mask: 8 };
export const LINE_EVENT = { size: 48, id: 8 };

export const FLAG = {
  used: 1 << 0,
  activeLow: 1 << 1,
  input: 1 << 2,
  output: 1 << 3,
  risingEdge: 1 << 4,
  fallingEdge: 1 << 5,
  pullUp: 1 << 8,
  pullDown: 1 << 9,
  noPull: 1 << 10,
};
export const OUTPUT_VALUES_ATTRIBUTE = 2;
export const RISING_EDGE_EVENT = 1;

const GPIO = 0xb4;
export const IOCTL = {
  chipInfo: ioctlNumber('read', GPIO, 0x01, CHIP_INFO.size),
  lineInfo: ioctlNumber('readWrite', GPIO, 0x05, LINE_INFO.size),
  requestLine: ioctlNumber('readWrite', GPIO, 0x07, LINE_REQUEST.size),
  getValues: ioctlNumber('readWrite', GPIO, 0x0e, LINE_VALUES.size),
  setValues: ioctlNumber('readWrite', GPIO, 0x0f, LINE_VALUES.size),
};
