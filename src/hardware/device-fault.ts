import { codeOf, messageOf } from '../base/errors.ts';

export class DeviceAbsent extends Error {
  constructor(device: string) {
    super(`${device} is not there. Check that it is plugged in, and its name.`);
  }
}

const GONE = ['ENOENT', 'ENODEV', 'ENXIO', 'EIO', 'ESHUTDOWN'];

/** Says why a device failed, and what to do. `device` starts the sentence; `group` is the one that may open it. */
export function deviceFault(device: string, group: string, error: unknown): Error {
  const code = codeOf(error) ?? '';
  if (GONE.includes(code)) return new DeviceAbsent(device);
  if (code === 'EBUSY') return new Error(`${device} is in use. Stop the program that has it open.`);
  if (code === 'EACCES' || code === 'EPERM') {
    return new Error(`${device} may not be opened by this user. Add the user to the ${group} group.`);
  }
  return new Error(`${device} failed: ${messageOf(error)}.`);
}
