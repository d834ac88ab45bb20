export const SILENCE_DB = -96;
export const FULL_SCALE = 32768;

export function gainOf(db: number): number {
  return 10 ** (db / 20);
}

/** An amplitude in dBFS, never below SILENCE_DB. */
export function dbOf(amplitude: number): number {
  return Math.max(SILENCE_DB, 20 * Math.log10(amplitude / FULL_SCALE));
}

export function peakOf(samples: Int16Array): number {
  let peak = 0;
  for (let i = 0; i < samples.length; i++) peak = Math.max(peak, Math.abs(samples[i] ?? 0));
  return peak;
}

export function peakDb(samples: Int16Array): number {
  return dbOf(peakOf(samples));
}

export function rmsDb(samples: Int16Array): number {
  let energy = 0;
  for (let i = 0; i < samples.length; i++) {
    const sample = samples[i] ?? 0;
    energy += sample * sample;
  }
  return dbOf(Math.sqrt(energy / Math.max(1, samples.length)));
}
