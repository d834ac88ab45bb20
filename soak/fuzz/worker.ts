// Feeds one parser. Each input is on disk before it is tried, so the one that kills this process is not lost.
import assert from 'node:assert';
import { mkdirSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { SoakOptions } from '../main.ts';
import { Random } from '../random.ts';
import { mutate } from './mutate.ts';
import { TARGETS } from './targets.ts';

const { parser, seed, inputs, folder }: Required<SoakOptions> = JSON.parse(process.argv[2]);
const home = join(folder, parser);
mkdirSync(home);
const target = await TARGETS[parser](home);
const random = new Random(seed, parser);

for (let left = Math.ceil(inputs * (target.share ?? 1)); left > 0; left--) {
  const input = mutate(target.samples, random);
  writeFileSync(`${home}.input`, input);
  writeSync(1, '>');
  writeSync(1, (await target.feed(input)) ? '+' : '-');
  assert(!('polluted' in {}), 'Object.prototype was changed.');
}
await target.finish?.();
process.exit(0);
