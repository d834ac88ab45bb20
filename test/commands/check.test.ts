import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { maskUrl } from '../../src/config/mask.ts';
import { saved, USRP, WIRED } from '../config/support.ts';
import { runCli } from '../support/cli.ts';

const SECRETS = `web:
  token: s3cret-token
transcription:
  provider: openai
  apiKey: s3cret-key
`;

test('prints the effective config in its own shape, with secrets masked', async () => {
  const file = saved(`${WIRED}  rtp:\n    codecServiceUrl: ws://me:s3cret@127.0.0.1:9/?key=s3cret\n${SECRETS}`);
  const env = { RADIOGATE_TIMING_HANG_MS: '900' };
  const { code, stdout, stderr } = await runCli(['check', '--config', file, '--json'], { env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).not.toMatch(/s3cret|hunter/);
  expect(JSON.parse(stdout)).toMatchObject({
    zello: { username: 'gateway', password: '********', authToken: '', channels: ['Dispatch'], packetMs: 60 },
    radio: { ptt: { type: 'gpio', pin: 17, activeLow: false } },
    timing: { hangMs: 900, txTimeoutMs: 180_000 },
  });
});

test('finds the config in this folder, and prints it for people', async () => {
  const { code, stdout } = await runCli(['check'], { cwd: dirname(saved(USRP + SECRETS)) });
  expect(code).toBe(0);
  expect(stdout).toContain('radiogate.yaml is valid');
  expect(stdout).not.toMatch(/s3cret|hunter/);
  expect(parse(stdout).radio.type).toBe('usrp');
});

test('exits with 78 on a bad config, and shows no stack', async () => {
  const { code, stdout, stderr } = await runCli(['check', '--json', '-c', saved(`${USRP}timming: {}\n`)]);
  expect({ code, stdout }).toEqual({ code: 78, stdout: '' });
  expect(stderr).toMatch(/has a fault:\n {2}line 8: timming is not a setting. Did you mean timing\?\n$/);
});

test.each([
  ['https://me:p@ss@host/path', 'https://********@host/path'],
  ['https://host/v1?api-key=abc&b=c#d', 'https://host/v1?api-key=********&b=********#********'],
  ['https://host/?c2VjcmV0==', 'https://host/?********'],
  ['wss://zello.io/ws', 'wss://zello.io/ws'],
  ['Is it me@home?', 'Is it me@home?'],
])('masks %s', (url, masked) => {
  expect(maskUrl(url)).toBe(masked);
});
