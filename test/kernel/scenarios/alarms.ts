// The built daemon on the kernel's GPIO and sound drivers: a pin change arrives as text and voice.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { encodeWav } from '../../../src/audio/wav.ts';
import { ZelloSimulator } from '../../../src/simulator/zello/simulator.ts';
import { assertWhole, fromOpus, realSpeech } from '../../support/speech.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';
import { CARD, listenToGateway, RATE } from '../rig/sound-card.ts';
import { sleep, until } from '../rig/wait.ts';

const [PTT, DOOR, SIREN, ONLINE_LED] = [17, 22, 23, 6];
const CONFIG = '/tmp/radiogate.yaml';
const chip = createGpioChip();

test('a door contact arrives as text and voice, and sounds a siren until acknowledged', async (t) => {
  const server = await ZelloSimulator.start();
  t.after(() => server.stop());
  const speech = realSpeech(RATE);
  writeFileSync('/tmp/door.wav', encodeWav(realSpeech(44_100), 44_100));
  const door = { name: 'Door', pin: DOOR, activeLow: true, text: 'Shelter door open', clearText: 'Shut' };
  const settings = {
    zello: { url: server.url, username: 'gateway', password: 'secret', channels: ['Rig'] },
    radio: { ...CARD, ptt: { type: 'gpio', pin: PTT }, cos: { type: 'gpio', pin: 27, activeLow: true } },
    alarms: [{ ...door, voice: 'both', voiceFile: '/tmp/door.wav', output: 'Siren' }],
    outputs: [{ name: 'Siren', pin: SIREN }],
    leds: { onlinePin: ONLINE_LED },
    control: { users: ['chief'] },
    web: { enabled: false },
    log: { format: 'text' },
    stateDir: '/tmp/state',
  };
  writeFileSync(CONFIG, JSON.stringify(settings));
  const daemon = spawn('radiogate', ['run', '--config', CONFIG], { stdio: 'inherit' });
  t.after(() => daemon.kill('SIGKILL'));
  await until('the online LED', () => chip.isHigh(ONLINE_LED));
  await sleep(500);
  assert.deepEqual(server.texts, [], 'The pull-up keeps an open contact idle.');

  const transmitter = listenToGateway(() => chip.isHigh(PTT));
  t.after(transmitter.stop);
  chip.pull(DOOR, false);
  await until('PTT', () => chip.isHigh(PTT));
  await until('the voice to end', () => server.streams[0]?.ending === 'stopped' && !chip.isHigh(PTT));
  transmitter.stop();
  assert.equal(server.texts[0].text, 'Shelter door open');
  assertWhole(speech, fromOpus(server.streams[0].packets, RATE), RATE);
  assertWhole(speech, transmitter.onAir(), RATE);

  assert.ok(chip.isHigh(SIREN));
  server.user('chief').sendText('ack');
  await until('the siren to stop', () => !chip.isHigh(SIREN));

  chip.pull(DOOR, true);
  await until('the clear message', () => server.texts.some(({ text }) => text === 'Shut'));
  await until('espeak-ng to be heard', () => server.streams[1]?.ending === 'stopped');

  await promisify(execFile)('radiogate', ['send', '--config', CONFIG, '--text', 'From a script']);
  assert.equal(server.texts.at(-1).text, 'From a script');

  daemon.kill('SIGTERM');
  assert.deepEqual(await once(daemon, 'exit'), [0, null]);
});
