import type { Fault } from '../fields.ts';
import type { Config } from '../schema.ts';
export const transcription = {};
export function usesTranscription(_config: Config): boolean {
  return false;
}
export function wantsZelloTranscripts(_config: Config): boolean {
  return false;
}
export function checkTranscription(_config: Config): Fault[] {
  return [];
}
