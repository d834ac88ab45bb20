import { OperatorError } from '../../src/base/errors.ts';
import type { Gpio } from '../../src/hardware/gpio/gpio.ts';

/** Pins in memory, by electrical level. An input that nothing drives follows its pull. */
export class TestGpio implements Gpio {
  levels = new Map<number, boolean>();
  /** These cannot be opened, and fail if they are outputs already. */
  broken = new Set<number>();
  held = new Map<number, (() => void) | undefined>();

  drive(pin: number, high: boolean) {
    this.levels.set(pin, high);
    this.held.get(pin)?.();
  }

  isHigh(pin: number) {
    return this.levels.get(pin) ?? false;
  }

  input({ pin, activeLow, pull }, onChange) {
    this.check(pin);
    const read = () => (this.levels.get(pin) ?? pull === 'up') !== activeLow;
    this.held.set(pin, () => onChange(read()));
    return { read, close: () => void this.held.delete(pin) };
  }

  output({ pin, activeLow }) {
    const set = (active: boolean) => {
      this.check(pin);
      this.levels.set(pin, active !== activeLow);
    };
    set(false);
    this.held.set(pin, undefined);
    const close = () => {
      this.held.delete(pin);
      set(false);
    };
    return { set, close };
  }

  private check(pin: number) {
    if (this.broken.has(pin)) throw new OperatorError(`Pin ${pin} is in use.`);
  }
}
