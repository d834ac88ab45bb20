import type { Fault } from '../fields.ts';
import { choice } from '../fields.ts';
import type { Config } from '../schema.ts';
import { squelch } from './link.ts';
export const soundcard = { cos: { ...squelch } };
export const gpio = {
  driver: choice(['auto', 'chardev', 'sysfs'], { doc: 'How GPIO lines are reached.', default: 'auto' }),
};
export function checkSoundcard(_config: Config): Fault[] {
  return [];
}
