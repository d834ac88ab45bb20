// The built daemon carries real speech both ways, with each GPIO driver and each way of capturing.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { assertRadioReachesZello, assertZelloReachesRadio, startGateway } from '../rig/gateway.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';

const chip = createGpioChip();

async function exchange(t, { driver, activeLow, ptt, cos }) {
  const isKeyed = () => chip.isHigh(ptt) !== activeLow;
  const setCarrier = (present) => chip.pull(cos, present !== activeLow);
  chip.pull(ptt, activeLow);
  setCarrier(false);
  const radio = { ptt: { type: 'gpio', pin: ptt, activeLow }, cos: { type: 'gpio', pin: cos, activeLow } };
  const gateway = await startGateway(t, { radio, gpio: { driver } });
  await assertRadioReachesZello(gateway.zello, setCarrier);
  const { leadMs, tailMs } = await assertZelloReachesRadio(gateway.zello, isKeyed);
  t.diagnostic(`PTT was up ${leadMs} ms before the first word and ${Math.round(tailMs)} ms after the last.`);
  assert.ok(leadMs >= 230 && tailMs >= 130 && tailMs < 600, 'The default lead is 250 ms, and the tail 150 ms.');
  await assertRadioReachesZello(gateway.zello, setCarrier, 2);
  assert.deepEqual(gateway.logged(/"level":"error"|"glitch"/), []);
  return gateway;
}

test('through the character device and alsa-capture', async (t) => {
  const gateway = await exchange(t, { driver: 'chardev', activeLow: false, ptt: 17, cos: 27 });
  assert.equal(gateway.logged(/Capturing through alsa-capture/).length, 1);
});

test('through sysfs, wired active low', async (t) => {
  await exchange(t, { driver: 'sysfs', activeLow: true, ptt: 5, cos: 6 });
});

test('with alsa-capture not installed', async (t) => {
  const folder = '/opt/radiogate/node_modules/alsa-capture';
  execFileSync('/busybox', ['mount', '-t', 'tmpfs', 'empty', folder]);
  t.after(() => execFileSync('/busybox', ['umount', folder]));
  const gateway = await exchange(t, { driver: 'auto', activeLow: true, ptt: 23, cos: 24 });
  assert.equal(gateway.logged(/Capturing through libasound/).length, 1);
});

test('with VOX, and with no tail to hide an early unkey', async (t) => {
  const radio = { ptt: { type: 'gpio', pin: 12 }, cos: { type: 'vox' } };
  const { zello } = await startGateway(t, { radio, timing: { pttTailMs: 0 } });
  await assertRadioReachesZello(zello, () => {});
  await assertZelloReachesRadio(zello, () => chip.isHigh(12));
});
