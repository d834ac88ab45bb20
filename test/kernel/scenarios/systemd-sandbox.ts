// What the unit's hardening must leave working.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { before, test } from 'node:test';
import jpeg from 'jpeg-js';
import { keyUp } from '../rig/gateway.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';
import { createService, install, sh, writeProgram } from '../rig/service.ts';
import { until } from '../rig/wait.ts';

const chip = createGpioChip();
const isKeyed = () => chip.isHigh(17);
const radio = { ptt: { type: 'gpio', pin: 17 }, cos: { type: 'vox' } };

before(install);

test('the GPIO character device, speech, a camera command and the status page', async (t) => {
  const picture = jpeg.encode({ width: 16, height: 16, data: Buffer.alloc(1024, 200) }).data;
  writeFileSync('/opt/picture.jpg', picture);
  writeProgram('/usr/local/bin/camera', 'cat /opt/picture.jpg');
  await sh('echo Door open | espeak-ng --stdout --stdin -v en >/dev/null');
  const alarms = [{ name: 'Door', pin: 22, pull: 'down', text: 'Door open', voice: 'both', cameraCommand: ['camera'] }];
  const web = { listen: '127.0.0.1:8080' };
  const { zello } = await (await createService(t, { radio, alarms, web, gpio: { driver: 'chardev' } })).start();
  chip.pull(22, true);
  await until('the speech on the air', isKeyed);
  await until('the picture and the speech on Zello', () => zello.images.length > 0 && zello.streams[0]?.ending);
  assert.equal((await fetch('http://127.0.0.1:8080/healthz')).status, 200);
  chip.pull(22, false);
});

test('GPIO through sysfs, which holds its level until the unkey', async (t) => {
  const service = await (await createService(t, { radio, gpio: { driver: 'sysfs' } })).start();
  await keyUp(service.zello, isKeyed);
  writeFileSync(service.file, 'radio: [broken');
  await service.signal('SIGKILL');
  await until('PTT to drop', () => !isKeyed());
});

test('a serial port', async (t) => {
  const rts = () => /^1: .*RTS/m.test(readFileSync('/proc/tty/driver/serial', 'utf8'));
  const serial = { ...radio, ptt: { type: 'serial', device: '/dev/ttyS1' } };
  const service = await (await createService(t, { radio: serial })).start();
  assert.equal(rts(), false);
  await keyUp(service.zello, rts);
  await service.signal('SIGKILL');
  await until('RTS to drop', () => !rts());
});
