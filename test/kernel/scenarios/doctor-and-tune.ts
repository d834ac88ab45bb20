// doctor and tune on the kernel's GPIO, sound, HID and serial drivers.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import {
  appendFileSync,
  chmodSync,
  chownSync,
  constants,
  cpSync,
  existsSync,
  openSync,
  readdirSync,
  readSync,
  writeFileSync,
} from 'node:fs';
import { test } from 'node:test';
import { peakDb, SILENCE_DB } from '../../../src/audio/levels.ts';
import { concat } from '../../../src/audio/pcm.ts';
import { LINE_INFO } from '../../../src/hardware/gpio/chardev-abi.ts';
import { ioctl, ioctlNumber, libc } from '../../../src/hardware/system-calls.ts';
import { realSpeech } from '../../support/speech.ts';
import { FakeCm108 } from '../rig/cm108.ts';
import { createSite, startCommand, startGateway } from '../rig/gateway.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';
import { listenToGateway, playToGateway, RATE } from '../rig/sound-card.ts';
import { sleep, until } from '../rig/wait.ts';

const [PTT, COS] = [17, 27];
const chip = createGpioChip();
const isKeyed = () => chip.isHigh(PTT);
const speech = concat([0, 1, 2].map((voice) => realSpeech(RATE, voice)));

/** Returns a function that says whether the kernel has queued an event on `fd` since it was last called. */
const eventsOn = (fd: number) => () => {
  try {
    return readSync(fd, Buffer.alloc(8192)) > 0;
  } catch (error) {
    assert.equal(error.code, 'EAGAIN');
    return false;
  }
};

/** The kernel reports each request of the line, however brief. Polling its level could miss one. */
function watchRequests(pin: number) {
  const fd = openSync(`/dev/${chip.name}`, constants.O_RDWR | constants.O_NONBLOCK);
  const info = Buffer.alloc(LINE_INFO.size);
  info.writeUInt32LE(pin, LINE_INFO.offset);
  ioctl(fd, ioctlNumber('readWrite', 0xb4, 0x06, LINE_INFO.size), info);
  return eventsOn(fd);
}

function watchOpenings(path: string) {
  const IN_OPEN = 0x20;
  const fd = libc.func('int inotify_init1(int flags)')(constants.O_NONBLOCK);
  assert.ok(libc.func('int inotify_add_watch(int fd, const char *path, unsigned int mask)')(fd, path, IN_OPEN) >= 0);
  return eventsOn(fd);
}

async function doctor(site) {
  const { code, output } = await site.run('doctor', '--json').exited;
  const { checks } = JSON.parse(output);
  const lines = checks.map(({ status, check, message }) => `${status} ${check}: ${message}`).join('\n');
  if (process.env.RIG_LOGS) console.log(lines);
  return { code, lines };
}

/** Runs both steps, with `sound` played under a COS that goes from `idleHigh` to `carrierHigh`. */
async function tune(site, sound: Int16Array, idleHigh: boolean, carrierHigh: boolean) {
  const command = site.run('tune', '--json', '--speech-seconds', '5');
  await once(command.child.stderr, 'data');
  chip.pull(COS, idleHigh);
  await until('step 2', () => command.output.includes('Step 2'));
  chip.pull(COS, carrierHigh);
  await playToGateway(sound);
  const { code, output } = await command.exited;
  if (process.env.RIG_LOGS) console.log(output);
  const report = JSON.parse(output.slice(output.indexOf('{')));
  return { code, output, ...report, kinds: report.problems.map(({ kind }) => kind) };
}

test('doctor passes sound wiring, and never requests the PTT line', async (t) => {
  const site = await createSite(t, { radio: { preset: 'gpio' } });
  const wasRequested = watchRequests(PTT);
  const { code, lines } = await doctor(site);
  assert.equal(code, 0, lines);
  assert.match(lines, /ok gpio: GPIO 17 \(radio.ptt.pin\) is free/);
  assert.match(lines, /ok capture: .* delivers audio.\nok playback/);
  assert.match(lines, /warning strict_gpiod/);
  assert.match(lines, /ok logon/);
  assert.equal(wasRequested(), false);
  assert.equal(existsSync(`${site.env.XDG_STATE_HOME}/radiogate`), false);

  await site.run('unkey').exited;
  assert.equal(wasRequested(), true, 'The watch sees a command that does request the line.');
});

test('doctor never opens a serial port, and names what is missing', async (t) => {
  const serial = { ptt: { type: 'serial', device: '/dev/ttyS1' }, cos: { type: 'serial' } };
  const site = await createSite(t, { radio: serial });
  const wasOpened = watchOpenings('/dev/ttyS1');
  assert.match((await doctor(site)).lines, /ok ptt: The serial port \/dev\/ttyS1.*\nok cos/);
  assert.equal(wasOpened(), false);
  await site.run('tune', '--idle-seconds', '1', '--speech-seconds', '1').exited;
  assert.equal(wasOpened(), true, 'The watch sees a command that does open the port.');

  const radio = { capture: 'plughw:CARD=Device', ptt: { type: 'serial', device: '/dev/ttyUSB0' } };
  site.configure({ radio: { ...radio, cos: { type: 'gpio', pin: 99 }, mixer: [{ control: 'Mic', percent: 5 }] } });
  const { code, lines } = await doctor(site);
  assert.equal(code, 1);
  assert.match(lines, /failed gpio: There is no GPIO 99/);
  assert.match(lines, /failed ptt: .*ttyUSB0 is not there.*Plugged in now: .*ttyS1/);
  assert.match(lines, /failed capture: .*Set radio.capture to one of: plughw:CARD=Loopback/);
  assert.match(lines, /warning mixer: radio.mixer names "Mic"/);
});

test('beside a running gateway, doctor asks it or holds back, and tune says how to stop it', async (t) => {
  const daemon = await startGateway(t, { radio: { preset: 'gpio' } });
  const asked = await doctor(daemon);
  assert.equal(asked.code, 0, asked.lines);
  assert.match(asked.lines, /GPIO 17 \(radio.ptt.pin\) is held by a running gateway/);

  const other = await createSite(t, { radio: { preset: 'gpio' } });
  const { lines } = await doctor(other);
  assert.match(lines, /failed gpio: GPIO 17 \(radio.ptt.pin\) is in use by another radiogate/);
  assert.match(lines, /skipped logon: No logon was tried, because GPIO 17 is in use/);
  assert.equal(other.zello.commands.length, 0);

  const { code, output } = await daemon.run('tune', '--tone').exited;
  assert.equal(code, 1);
  assert.match(output, new RegExp(`has the radio.*\n.*kill ${daemon.child.pid}`));
  assert.equal(daemon.zello.commands.filter(({ command }) => command === 'logon').length, 1);
});

test('tune finds the gain and a wrong COS polarity, and leaves PTT alone', async (t) => {
  const site = await createSite(t, { radio: { preset: 'gpio' } });
  const wasRequested = watchRequests(PTT);
  const quiet = speech.map((sample) => sample / 8);
  const { code, settings } = await tune(site, quiet, false, true);
  assert.equal(code, 0);
  assert.equal(settings['radio.cos.activeLow'], false);
  const peakWithGain = peakDb(quiet) + settings['audio.rxGainDb'];
  assert.ok(peakWithGain > -8 && peakWithGain < 1, `The speech would peak at ${peakWithGain} dBFS.`);

  const overdriven = speech.map((sample) => Math.max(-32768, Math.min(32767, sample * 8)));
  const faulty = await tune(site, overdriven, true, true);
  assert.deepEqual([faulty.code, faulty.kinds, faulty.settings], [1, ['clipping', 'cosNeverMoved'], {}]);
  assert.match(faulty.output, /CLIP/);
  assert.equal(wasRequested(), false);
});

test('neither command writes to a CM108, and tune reads its COS', async (t) => {
  const cm108 = await new FakeCm108().plug();
  t.after(() => cm108.unplug());
  const site = await createSite(t, { radio: { preset: 'cm108', ptt: { device: cm108.path } } });
  assert.match((await doctor(site)).lines, /ok ptt: The CM108 device \/dev\/hidraw.*\nok cos/);
  cm108.setInputs({ cos: true });
  const { output } = await site.run('tune', '--idle-seconds', '1', '--speech-seconds', '1').exited;
  assert.match(output, /COS OPEN.*No speech was heard.*COS never moved: it stayed open/s);
  assert.deepEqual(cm108.reports, []);

  site.configure({ radio: { preset: 'cm108', ptt: { device: '/dev/ttyS1' } } });
  assert.match(
    (await doctor(site)).lines,
    /failed ptt: \/dev\/ttyS1 is no hidraw device.*Plugged in now: \/dev\/hidraw/,
  );
});

test('the test tone keys for its length, not over a carrier, and not past a signal', async (t) => {
  const site = await createSite(t, { radio: { preset: 'gpio' } });
  const sendTone = async (cosHigh: boolean) => {
    const command = site.run('tune', '--tone', '2');
    await once(command.child.stderr, 'data');
    chip.pull(COS, cosHigh);
    const transmitter = listenToGateway(isKeyed);
    const ended = await command.exited.finally(transmitter.stop);
    assert.equal(transmitter.peakOffAir(), 0);
    return { ...ended, onAir: transmitter.onAir() };
  };
  const sent = await sendTone(true);
  assert.equal(sent.code, 0, sent.output);
  const keyedMs = (sent.onAir.length * 1000) / RATE;
  assert.ok(keyedMs > 2300 && keyedMs < 2700, `It was keyed for ${keyedMs} ms.`);
  assert.equal(Math.round(peakDb(sent.onAir)), -6);

  const busy = await sendTone(false);
  assert.match(busy.output, /There is a carrier on the channel/);
  assert.equal(peakDb(busy.onAir), SILENCE_DB);

  // Ctrl-Z would otherwise suspend the process with the line still held.
  const stopped = site.run('tune', '--tone', '10');
  await once(stopped.child.stderr, 'data');
  await until('PTT to rise', isKeyed);
  stopped.child.kill('SIGTSTP');
  await sleep(300);
  assert.equal(isKeyed(), false);
  assert.notEqual((await stopped.exited).code, 0);
});

test("run as root, doctor answers for the service's user", async (t) => {
  const site = await createSite(t, { radio: { preset: 'gpio' } });
  appendFileSync('/etc/passwd', 'radiogate:x:900:900::/var/lib/radiogate:/bin/false\n');
  const file = '/etc/radiogate/radiogate.yaml';
  cpSync(site.file, file);
  chmodSync(file, 0o600);
  const service = { run: (...args) => startCommand(args) };
  const before = await doctor(service);
  assert.equal(before.code, 1);
  assert.match(before.lines, /failed permissions: .* may not be read by the service's user.*sudo chown radiogate/);
  assert.match(before.lines, /failed gpio: \/dev\/gpiochip\d may not be opened .*udev rules/);

  chownSync(file, 900, 900);
  const sound = readdirSync('/dev/snd').map((node) => [`/dev/snd/${node}`, 29]);
  for (const [node, group] of [[`/dev/${chip.name}`, 997], ...sound]) {
    chownSync(node, 0, group);
    chmodSync(node, 0o660);
  }
  assert.match((await doctor(service)).lines, /failed capture: .*sudo usermod -aG audio radiogate/);

  writeFileSync('/etc/group', 'root:x:0:\naudio:x:29:radiogate\ngpio:x:997:radiogate\n');
  const after = await doctor(service);
  assert.equal(after.code, 0, after.lines);
  assert.equal((await service.run('tune', '--tone', '1').exited).code, 0);
  assert.equal(existsSync('/var/lib/radiogate'), false);
});
