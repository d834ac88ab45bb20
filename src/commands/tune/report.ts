import { stringify } from 'yaml';
import { SILENCE_DB } from '../../audio/levels.ts';
import { printable } from '../../base/text.ts';
import { settingsOf, treeOf } from '../../config/keys.ts';
import { serviceOf } from '../../config/locations.ts';
import { type Config, schema } from '../../config/schema.ts';
import { wrap } from '../terminal.ts';
import type { Proposal } from './proposal.ts';

export function describeProposal({ measured, settings, problems }: Proposal, config: Config, file?: string): string {
  const { noiseDb, speechDb, speechPeakDb } = measured;
  const lines = [`Idle:    ${noiseDb > SILENCE_DB ? `${noiseDb} dBFS` : 'silent'}`];
  if (speechDb !== null) lines.push(`Speech:  ${speechDb} dBFS, with peaks at ${speechPeakDb} dBFS`);
  lines.push('');

  const present = new Map([...settingsOf(schema, config)].map(({ key, name, holder }) => [key, holder[name]]));
  const proposed = Object.entries(settings);
  const changes = proposed.filter(([key, value]) => present.get(key) !== value);
  const kept = proposed.filter(([key, value]) => present.get(key) === value);
  if (kept.length > 0) lines.push(wrap(`Right as it is: ${kept.map((pair) => pair.join(': ')).join(', ')}`), '');
  if (changes.length > 0) {
    const tree = treeOf(changes);
    const text = file?.endsWith('.json') ? JSON.stringify(tree, null, 2) : stringify(tree).trimEnd();
    const place = printable(file ?? 'the config');
    lines.push(wrap(`Put these in ${place}, inside the sections that it already has:`), '', text, '');
  }

  const unit = serviceOf(file)?.unit;
  if (problems.length > 0)
    lines.push(...problems.map(({ message }) => wrap(message, 'Problem: ')), '', 'Mend that, and run tune again.');
  else
    lines.push(
      `${changes.length > 0 ? 'Then' : 'Now'} start the gateway${unit ? `: sudo systemctl start ${unit}` : '.'}`,
    );
  return lines.join('\n');
}
