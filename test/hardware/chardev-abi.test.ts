import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CHIP_INFO, FLAG, IOCTL, LINE_EVENT, LINE_INFO, LINE_REQUEST } from '../../src/hardware/gpio/chardev-abi.ts';

const request = (field) => `__builtin_offsetof(struct gpio_v2_line_request, ${field})`;
const info = (field) => `__builtin_offsetof(struct gpio_v2_line_info, ${field})`;

// Each ioctl's number holds the size of its struct.
const FACTS = {
  GPIO_GET_CHIPINFO_IOCTL: IOCTL.chipInfo,
  GPIO_V2_GET_LINEINFO_IOCTL: IOCTL.lineInfo,
  GPIO_V2_GET_LINE_IOCTL: IOCTL.requestLine,
  GPIO_V2_LINE_GET_VALUES_IOCTL: IOCTL.getValues,
  GPIO_V2_LINE_SET_VALUES_IOCTL: IOCTL.setValues,
  GPIO_V2_LINE_FLAG_BIAS_DISABLED: FLAG.noPull,
  '__builtin_offsetof(struct gpiochip_info, lines)': CHIP_INFO.lines,
  '__builtin_offsetof(struct gpio_v2_line_event, id)': LINE_EVENT.id,
  'sizeof(struct gpio_v2_line_event)': LINE_EVENT.size,
  [info('offset')]: LINE_INFO.offset,
  [info('flags')]: LINE_INFO.flags,
  [request('consumer')]: LINE_REQUEST.consumer,
  [request('config.flags')]: LINE_REQUEST.flags,
  [request('config.num_attrs')]: LINE_REQUEST.attributeCount,
  [request('config.attrs[0].attr.id')]: LINE_REQUEST.attributeId,
  [request('config.attrs[0].attr.values')]: LINE_REQUEST.attributeValues,
  [request('config.attrs[0].mask')]: LINE_REQUEST.attributeMask,
  [request('num_lines')]: LINE_REQUEST.lineCount,
  [request('fd')]: LINE_REQUEST.fd,
};

// On a PC the compiler can check a 32-bit layout as well.
const TARGETS = process.arch === 'x64' ? [['-m64'], ['-m32', '-I/usr/include/x86_64-linux-gnu']] : [['-O0']];

test.each(TARGETS)("the structs are as the kernel's header has them (%s)", (...flags) => {
  const checks = Object.entries(FACTS).map(([fact, value]) => `_Static_assert(${fact} == ${value}u, "${fact}");`);
  const input = ['#include <linux/gpio.h>', ...checks].join('\n');
  expect(() => execFileSync('gcc', [...flags, '-fsyntax-only', '-x', 'c', '-'], { input })).not.toThrow();
});
