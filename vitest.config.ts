import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Most of the time goes in waiting for real-time audio, so even two cores have room for this many.
    maxWorkers: 4,
    // Generous, since no test asserts on speed and a Pi is slow.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
