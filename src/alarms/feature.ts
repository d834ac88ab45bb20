import type { Feature, FeatureContext } from '../gateway/feature.ts';

export async function start(_context: FeatureContext): Promise<Feature> {
  throw new Error('Not built yet.');
}
