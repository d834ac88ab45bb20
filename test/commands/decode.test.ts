import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeWav } from '../../src/audio/wav.ts';
import { dtmf, mdc, page, RATE, sequence, silence, sine, toPcm, under } from '../signalling/synth.ts';
import { runCli } from '../support/cli.ts';
import { tempDir } from '../support/temp.ts';

function fileOf(content: Buffer | string) {
  const file = join(tempDir(), 'in.wav');
  writeFileSync(file, content);
  return file;
}

const wavOf = (audio) => fileOf(encodeWav(toPcm(audio), RATE));
const everything = under(
  sequence(
    silence(1000),
    dtmf('1'),
    silence(800),
    page(2575, 2260),
    silence(1000),
    sine(1000, 3000),
    mdc(0x1828, 1, 0),
  ),
  100,
  0.04,
);

test.each(['-e mu-law', '-e a-law', '-r 11025 -b 8', '-r 44100 -c 2 -b 24', '-r 48000 -c 6 -e float -b 32'])(
  'prints an object a line, in order, from a file made with sox %s',
  async (format) => {
    const source = wavOf(everything);
    const file = source.replace('in.wav', 'out.wav');
    execFileSync('sox', ['-R', source, ...format.split(' '), file]);
    const { code, stdout } = await runCli(['decode', file, '--json']);
    const at = (ms) => expect.toSatisfy((got) => Number.isInteger(got) && Math.abs(got - ms) < 120);
    const hz = (wanted) => expect.closeTo(wanted, 0);
    expect(code).toBe(0);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual([
      { type: 'ctcss', atMs: at(0), hz: 100 },
      { type: 'dtmf', atMs: at(1000), digit: '1' },
      { type: 'twoTone', atMs: at(2000), aHz: hz(2575), bHz: hz(2260) },
      { type: 'longTone', atMs: at(7000), hz: hz(1000) },
      { type: 'mdc1200', atMs: at(10_000), unit: '1828', op: 1, arg: 0 },
    ]);
  },
);

test('prints readable lines without --json', async () => {
  const { stdout } = await runCli(['decode', wavOf(sequence(page(600, 900), silence(58_000), mdc(0xbeef, 0, 0x80)))]);
  expect(stdout).toBe(
    '  0:00.0  Two-tone page, 600 Hz then 900 Hz\n  1:02.0  MDC-1200 emergency, unit BEEF (op 0x00, arg 0x80)\n',
  );
});

test('says so when it finds nothing, except in JSON', async () => {
  const file = wavOf(silence(500));
  expect(await runCli(['decode', file])).toMatchObject({ code: 0, stdout: expect.stringMatching(/^No page/) });
  expect(await runCli(['decode', file, '--json'])).toMatchObject({ code: 0, stdout: '' });
});

test.each(['', 'ID3 and then an MP3 file'])('refuses a file that holds %j', async (content) => {
  const { code, stdout, stderr } = await runCli(['decode', fileOf(content), '--json']);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(/^\S+in.wav is not a WAV file.*\n$/);
});
