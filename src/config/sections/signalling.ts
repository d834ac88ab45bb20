import type { Fault } from '../fields.ts';
import type { Config } from '../schema.ts';
export const signalling = {};
export function usesSignalling(_config: Config): boolean {
  return false;
}
export function checkSignalling(_config: Config): Fault[] {
  return [];
}
