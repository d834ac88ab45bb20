import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeWav, readWav } from '../../src/audio/wav.ts';
import { voiceFile } from '../../src/simulator/voices.ts';
import { runCli } from '../support/cli.ts';
import { assertWhole, realSpeech } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';

const read = (...path) => readWav(join(...path), 16000, 60);

test('the demo carries the speech both ways, raises an alarm, and saves what was heard', async () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'mine.wav'), encodeWav(realSpeech(44100), 44100));
  const { code, stdout } = await runCli(['demo', '--once', '--input', 'mine.wav', '--listen', '127.0.0.1:0'], { cwd });
  expect(code).toBe(0);
  expect(stdout).toMatch(/http:\/\/127\.0\.0\.1:\d+/);
  expect(stdout).toMatch(/Radio to Zello, Engine 1: .*delivered/);
  expect(stdout).toMatch(/Zello to radio, dispatcher: .*delivered/);
  expect(stdout).toMatch(/get the text "Shelter door open/);
  assertWhole(realSpeech(16000), await read(cwd, 'demo-output', 'heard-on-zello.wav'), 16000);
  assertWhole(realSpeech(16000), await read(cwd, 'demo-output', 'heard-on-air.wav'), 16000);
  assertWhole(await read(voiceFile('alarm')), await read(cwd, 'demo-output', 'alarm-on-zello.wav'), 16000);
}, 120_000);

test('the demo refuses input that is not WAV', async () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'song.mp3'), 'ID3 and then some music');
  const { code, stderr } = await runCli(['demo', '--once', '--input', 'song.mp3'], { cwd });
  expect(code).toBe(1);
  expect(stderr).toMatch(/^song\.mp3 is not a WAV file\./);
});
