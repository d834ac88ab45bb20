import { closeSync, constants, openSync } from 'node:fs';
import { codeOf } from '../base/errors.ts';
import { deviceFault } from './device-fault.ts';
import { watchFile } from './system-calls.ts';

export interface DeviceKind {
  /** Starts a sentence, as in "The serial port /dev/ttyUSB0". */
  name: string;
  /** The group that may open it. */
  group: string;
  /** What to say of a file that does not know this kind's ioctls. */
  mistaken: string;
}

/** An open device that may be unplugged at any moment. Its failures come out in the operator's words. */
export class DeviceFile {
  private fd: number | undefined;
  private stopWatching: (() => void) | undefined;

  constructor(
    private readonly path: string,
    private readonly kind: DeviceKind,
  ) {
    try {
      this.fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY);
    } catch (error) {
      throw this.fault(error);
    }
  }

  /** Does nothing once closed, since the descriptor may by then be another file's. */
  use<T>(action: (fd: number) => T): T | undefined {
    try {
      return this.fd === undefined ? undefined : action(this.fd);
    } catch (error) {
      throw this.fault(error);
    }
  }

  /** The first use: if it fails, the file is closed again. */
  setUp(action: (fd: number) => void): void {
    try {
      this.use(action);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** `onLost` is called at most once: when the device goes, or `onInput` throws. */
  watch(onLost: (error: Error) => void, onInput?: (fd: number) => void): void {
    this.stopWatching = this.use((fd) =>
      watchFile(fd, onInput ? 'input' : 'hangup', () => {
        try {
          if (!onInput) throw Object.assign(new Error('hung up'), { code: 'ENODEV' });
          onInput(fd);
        } catch (error) {
          if (codeOf(error) === 'EAGAIN') return;
          this.stopWatching?.();
          onLost(this.fault(error));
        }
      }),
    );
  }

  close(): void {
    this.stopWatching?.();
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }

  private fault(error: unknown): Error {
    const { name, group, mistaken } = this.kind;
    const wrongKind = ['ENOTTY', 'EINVAL', 'EISDIR'].includes(codeOf(error) ?? '');
    return wrongKind ? new Error(`${this.path} ${mistaken}`) : deviceFault(`${name} ${this.path}`, group, error);
  }
}
