import type { Fault } from '../fields.ts';
import { flag } from '../fields.ts';
import type { Config } from '../schema.ts';
export const calls = { enabled: flag({ doc: 'Keep a record of every over.', default: true }) };
export function checkCalls(_config: Config): Fault[] {
  return [];
}
