// The daemon while its sound card comes and goes.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { realSpeech, toOpus } from '../../support/speech.ts';
import { assertRadioReachesZello, assertZelloReachesRadio, startGateway } from '../rig/gateway.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';
import { plugCard, RATE, unplugCard } from '../rig/sound-card.ts';
import { sleep, until } from '../rig/wait.ts';

const chip = createGpioChip();
const isKeyed = () => chip.isHigh(17);
const setCarrier = (present) => chip.pull(27, !present);
const radio = { preset: 'gpio' };
const DOWN = /"level":"error"/;
const UP = /radio port is up/;

async function plugBack(gateway) {
  const ups = gateway.logged(UP).length;
  await plugCard();
  await until('the port to come back', () => gateway.logged(UP).length > ups, 10_000);
}

async function unplugInMidOver(t) {
  const gateway = await startGateway(t, { radio });
  const talking = gateway.zello.user('alice').talk(toOpus(realSpeech(RATE), RATE));
  await until('PTT to rise', isKeyed);
  await sleep(700);
  assert.equal(isKeyed(), true);
  const unplugged = unplugCard();
  await until('PTT to drop', () => !isKeyed(), 500);
  await Promise.all([unplugged, talking]);

  await sleep(5000);
  const before = gateway.residentKib();
  await sleep(30_000);
  const grownKib = gateway.residentKib() - before;
  t.diagnostic(`Memory grew by ${grownKib} KiB in 30 s without the card.`);
  assert.ok(grownKib < 4096);
  assert.equal(isKeyed(), false);

  await plugBack(gateway);
  await until('the interrupted message to resume', isKeyed);
  await until('it to end', () => !isKeyed());
  await sleep(1000);
  await assertZelloReachesRadio(gateway.zello, isKeyed);
  await assertRadioReachesZello(gateway.zello, setCarrier);
  assert.deepEqual([gateway.logged(DOWN).length, gateway.logged(UP).length], [1, 1]);
  assert.deepEqual(gateway.logged(/^[^{]/), []);
}

test('a card unplugged in mid-over unkeys the radio, and works again when plugged back', unplugInMidOver);

test('the same, with alsa-capture not installed', async (t) => {
  const folder = '/opt/radiogate/node_modules/alsa-capture';
  execFileSync('/busybox', ['mount', '-t', 'tmpfs', 'empty', folder]);
  t.after(() => execFileSync('/busybox', ['umount', folder]));
  await unplugInMidOver(t);
});

test('a card that is absent at the start is waited for, with PTT held idle', async (t) => {
  await unplugCard();
  chip.pull(17, true);
  const gateway = await startGateway(t, { radio });
  await sleep(5000);
  assert.equal(isKeyed(), false);
  await plugBack(gateway);
  await assertRadioReachesZello(gateway.zello, setCarrier);
  assert.equal(gateway.logged(DOWN).length, 1);
  assert.match(gateway.logged(DOWN)[0], /Loopback.* is not there/);
});
