import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Waits for a condition, in the guest's time, and returns what it gave. */
export async function until(what: string, condition: () => unknown, timeoutMs = 60_000) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    assert.ok(performance.now() < deadline, `Waited ${timeoutMs} ms for ${what}.`);
    await sleep(10);
  }
}
