import type { Fault } from '../fields.ts';
import type { Config } from '../schema.ts';
export const networkPorts = {};
export function checkNetworkPorts(_config: Config): Fault[] {
  return [];
}
