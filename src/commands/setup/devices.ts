import { messageOf } from '../../base/errors.ts';
import { cm108Devices, gpioChips, isHeader, serialPorts, soundCards } from '../../hardware/discover.ts';
import type { RadioKind } from './flags.ts';

const AIOC_ID = '1209:7388';

const usbFirst = (a: { usb?: string }, b: { usb?: string }): number => Number(!a.usb) - Number(!b.usb);

/** `root` stands for `/`. */
export function findDevices(root = '/') {
  return {
    cards: soundCards(root).sort(usbFirst),
    cm108: cm108Devices(root),
    serial: serialPorts(root).sort(usbFirst),
    header: describeHeader(),
  };
}

function describeHeader(): string[] {
  try {
    return gpioChips()
      .filter(isHeader)
      .map(({ label }) => label);
  } catch (error) {
    return [messageOf(error)];
  }
}

export type Devices = ReturnType<typeof findDevices>;

export function describeDevices({ cards, cm108, serial, header }: Devices): string[] {
  const found = {
    'Sound card': cards.map((card) => `${card.description}, ${card.alsaName}${card.canCapture ? '' : ' (no input)'}`),
    'CM108 PTT': cm108.map(({ description, path }) => `${description}, ${path}`),
    'Serial port': serial.map(({ description, node }) => `${description}, ${node}`),
    'GPIO header': header,
  };
  return Object.entries(found).flatMap(([kind, names]) =>
    (names.length > 0 ? names : ['none']).map((name) => `${kind.padEnd(13)}${name}`),
  );
}

/** Only where the cursor starts: a plain USB sound card has a CM108 chip too. */
export function likelyRadio({ cm108, serial }: Devices): RadioKind {
  if (cm108.some(({ usbId }) => usbId === AIOC_ID)) return 'aioc';
  if (cm108.length === 0) return 'gpio';
  return serial.some(({ description }) => description.includes('CP2102')) ? 'digirig' : 'cm108';
}
