import type { LinkContext } from './context.ts';

const GLITCH_LOG_INTERVAL_MS = 60_000;
const CONSEQUENCES = {
  overrun: 'Some received audio was lost, because the sound card was not read in time.',
  underrun: 'The transmitted audio had a gap, because the sound card was not fed in time.',
} as const;

/** Logs the radio port's troubles: one line for each cause of an outage, one when it is back, and glitches sparingly. */
export function watchPort({ port, log, clock, events }: LinkContext): () => void {
  let logged: string | undefined;
  const stopHealth = port.events.on('health', () => {
    if (port.problem === logged) return;
    logged = port.problem;
    if (logged === undefined) log.info('The radio port is up.');
    else log.error(logged);
  });

  const tallies = new Map<string, { count: number; loggedAt: number }>();
  const stopGlitches = port.events.on('glitch', (kind) => {
    events.emit('glitch', kind);
    // A network port logs these itself, with their cause.
    if (kind === 'rejectedPacket' || kind === 'lostPacket') return;
    const tally = tallies.get(kind) ?? { count: 0, loggedAt: Number.NEGATIVE_INFINITY };
    tallies.set(kind, tally);
    tally.count++;
    if (clock.now() - tally.loggedAt < GLITCH_LOG_INTERVAL_MS) return;
    tally.loggedAt = clock.now();
    log.warn({ glitch: kind, count: tally.count }, `${CONSEQUENCES[kind]} Times since the start: ${tally.count}.`);
  });

  return () => {
    stopHealth();
    stopGlitches();
  };
}
