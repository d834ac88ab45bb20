import type { Fault } from '../fields.ts';
import type { Config } from '../schema.ts';
export const alarmSettings = {};
export function usesAlarms(_config: Config): boolean {
  return false;
}
export function checkAlarms(_config: Config): Fault[] {
  return [];
}
