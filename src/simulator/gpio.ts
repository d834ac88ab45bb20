import { OperatorError } from '../base/errors.ts';
import type { Gpio, InputLine, InputRequest, OutputLine, OutputRequest } from '../hardware/gpio/gpio.ts';

/** GPIO lines in memory, for the demo and the tests. It deals in active and idle, whatever the polarity. */
export class SimulatedGpio implements Gpio {
  private readonly active = new Set<number>();
  private readonly requested = new Map<number, (active: boolean) => void>();

  isActive(pin: number): boolean {
    return this.active.has(pin);
  }

  set(pin: number, active: boolean): void {
    if (active === this.isActive(pin)) return;
    if (active) this.active.add(pin);
    else this.active.delete(pin);
    this.requested.get(pin)?.(active);
  }

  input({ pin }: InputRequest, onChange: (active: boolean) => void): InputLine {
    this.claim(pin, onChange);
    return { read: () => this.isActive(pin), close: () => void this.requested.delete(pin) };
  }

  output({ pin }: OutputRequest): OutputLine {
    this.claim(pin, () => {});
    this.set(pin, false);
    return {
      set: (active) => this.set(pin, active),
      close: () => {
        this.set(pin, false);
        this.requested.delete(pin);
      },
    };
  }

  private claim(pin: number, onChange: (active: boolean) => void): void {
    if (this.requested.has(pin)) throw new OperatorError(`GPIO ${pin} is already in use.`);
    this.requested.set(pin, onChange);
  }
}
