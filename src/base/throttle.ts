import type { Clock } from './clock.ts';

const PERIOD_MS = 60_000;

/** Keeps a fault that repeats from filling the log. Kinds are remembered for good, so they must be a fixed few. */
export function onceAMinute(clock: Clock): (kind?: string) => boolean {
  const quietUntil = new Map<string, number>();
  return (kind = '') => {
    if (clock.now() < (quietUntil.get(kind) ?? Number.NEGATIVE_INFINITY)) return false;
    quietUntil.set(kind, clock.now() + PERIOD_MS);
    return true;
  };
}
