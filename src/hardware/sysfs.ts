// Devices come and go while they are being listed, so whatever cannot be read counts as absent.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function readAttribute(...path: string[]): string | undefined {
  return unlessGone(() => readFileSync(join(...path), 'utf8').trim());
}

export function resolveLink(...path: string[]): string | undefined {
  return unlessGone(() => realpathSync(join(...path)));
}

/** In numeric order: card2 comes before card10. */
export function listFolder(folder: string, pattern = /./): string[] {
  const names = (unlessGone(() => readdirSync(folder)) ?? []).filter((name) => pattern.test(name));
  return names.sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
}

/** The USB device that a sysfs entry is part of. A CM108's sound card and HID side share one. */
export function usbParent(entry: string): string | undefined {
  for (let path = resolveLink(entry) ?? '/'; path !== '/'; path = dirname(path)) {
    if (existsSync(join(path, 'idVendor'))) return path;
  }
  return undefined;
}
