import type { Fault } from '../fields.ts';
import { flag } from '../fields.ts';
import type { Config } from '../schema.ts';
export const web = { enabled: flag({ doc: 'Serve the status page and metrics.', default: true }) };
export function checkWeb(_config: Config): Fault[] {
  return [];
}
