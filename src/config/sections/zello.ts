import type { Fault } from '../fields.ts';
import { choice, list, text } from '../fields.ts';
import type { Config } from '../schema.ts';
export const zello = {
  channels: list(text({ doc: 'The channels to join. The radio talks into the first.' }), { max: 100 }),
  packetMs: choice([20, 40, 60], { doc: 'Audio per packet sent to Zello.', default: 60 }),
};
export function checkZello(_config: Config): Fault[] {
  return [];
}
