import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withReference } from '../../scripts/config-docs.ts';
import { loadConfig } from '../../src/config/load.ts';
import { PRIVATE_KEY, refused, saved } from './support.ts';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

function filledIn(example) {
  const text = example
    .replace('type: CHANGE_ME', 'type: none')
    .replace('type: CHANGE_ME', 'type: vox')
    .replace('"CHANGE_ME:', '"192.0.2.7:')
    .replaceAll('CHANGE_ME', 'mine');
  const file = saved(text);
  saved(PRIVATE_KEY, 'mine.pem', dirname(file));
  return loadConfig(file, {});
}

const examples = readdirSync(new URL('../../config', import.meta.url)).filter((name) => name.endsWith('.yaml'));

describe.each(examples)('config/%s', (name) => {
  const example = read(`config/${name}`);

  test('is refused for each placeholder, and nothing else', () => {
    const lines = example.split('\n').flatMap((line, index) => (line.includes('CHANGE_ME') ? [index + 1] : []));
    expect(refused(example).faults).toMatchObject(
      lines.map((line) => ({ line, problem: expect.stringContaining('placeholder') })),
    );
  });

  test('is valid once they are filled in', () => {
    expect(filledIn(example).zello.channels).toEqual(['mine']);
  });

  test('is still valid with its optional settings switched on', () => {
    const switchedOn = example.replace(/^( *)# (?= *(?:- |[a-z]\w*:(?: |$)))/gm, '$1');
    expect(filledIn(switchedOn).zello.network).toBe('acme');
  });
});

test('docs/configuration.md is current: `npm run docs` makes it so', () => {
  const page = read('docs/configuration.md');
  expect(page).toContain('| `txTimeoutMs` | `180000` |');
  expect(page).toBe(withReference(page));
});
