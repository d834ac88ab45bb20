import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { codeOf, OperatorError } from '../base/errors.ts';

export class AlreadyClaimed extends OperatorError {}

/** Node 20 pads an abstract socket's name to this length and later versions do not. A full one is alike in all. */
const ADDRESS_LENGTH = 108;

function addressOf(id: string): string {
  return `\0radiogate-${createHash('sha256').update(id).digest('hex')}`.padEnd(ADDRESS_LENGTH, '-');
}

/**
 * Reserves a line or device against every other radiogate on this machine, and returns the function that gives it up.
 * The claim is an abstract socket: it needs no folder that all users share, it ends with the process however that
 * dies, and it is made before the device is opened, which on a serial port is enough to key the radio.
 */
export async function claim(id: string, description: string): Promise<() => void> {
  const server = createServer((socket) => socket.destroy()).unref();
  server.listen(addressOf(id));
  try {
    await once(server, 'listening');
  } catch (error) {
    if (codeOf(error) !== 'EADDRINUSE') throw error;
    throw new AlreadyClaimed(
      `${description} is in use by another radiogate. Stop that one first, or give each radio its own wiring.`,
    );
  }
  return () => void server.close();
}

/** Looks without claiming, so that a gateway that is just starting is not refused. */
export function isClaimed(id: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(addressOf(id), () => {
      socket.destroy();
      resolve(true);
    }).on('error', (error) => resolve(codeOf(error) !== 'ECONNREFUSED'));
  });
}

/** Opens something under a claim, which lasts until it is closed. */
export async function openClaimed<T extends { close(): void }>(
  id: string,
  description: string,
  open: () => T | Promise<T>,
): Promise<T> {
  const giveUp = await claim(id, description);
  try {
    const opened = await open();
    const close = opened.close.bind(opened);
    opened.close = () => {
      try {
        close();
      } finally {
        giveUp();
      }
    };
    return opened;
  } catch (error) {
    giveUp();
    throw error;
  }
}
