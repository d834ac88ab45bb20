// The port where no sound driver is needed. The kernel rig covers the rest.
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { OperatorError } from '../../src/base/errors.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { DeviceAbsent } from '../../src/hardware/device-fault.ts';
import { readRecords } from '../../src/hardware/ptt/ptt-record.ts';
import { Outage } from '../../src/radio/soundcard/outage.ts';
import { createSoundcardPort } from '../../src/radio/soundcard/soundcard-port.ts';
import { captureLog } from '../support/log.ts';
import { ManualClock } from '../support/manual-clock.ts';
import { tempDir } from '../support/temp.ts';

const zello = { url: 'ws://127.0.0.1:1', username: 'gateway', password: 'k3y-4471', channels: ['Test'] };
const ABSENT = 'plughw:CARD=NoSuchCard';

/** ALSA's null device takes any audio, which is enough for a transmit-only port to come up. */
function createPort(radio = {}, { stateDir = tempDir(), chip = stateDir } = {}) {
  vi.stubEnv('STATE_DIRECTORY', stateDir);
  const wiring = { direction: 'transmitOnly', playback: 'null', ptt: { type: 'gpio', pin: 17 }, ...radio };
  const config = resolveConfig({ zello, stateDir, radio: wiring, gpio: { chip } });
  const pin = { history: [], broken: false };
  const output = () => {
    pin.history.push('requested');
    const set = (keyed) => {
      if (pin.broken) throw new Error('The pin broke.');
      pin.history.push(keyed);
    };
    return { set, close: () => pin.history.push('closed') };
  };
  const clock = new ManualClock();
  const { log, matching } = captureLog();
  const port = createSoundcardPort({ config, log, clock, openGpio: async () => ({ output }) });
  const health = [];
  port.events.on('health', () => health.push(port.problem));
  onTestFinished(() => port.stop());
  return { port, pin, clock, health, matching, stateDir };
}

test('PTT is on record before it can be keyed, and stopping unkeys and leaves no timer', async () => {
  const { port, pin, clock, stateDir } = createPort();
  port.key('early');
  await port.start();
  expect(readRecords([stateDir]).records).toMatchObject([{ line: { type: 'gpio', pin: 17, activeLow: false } }]);
  port.key('alice');
  await port.stop();
  port.key('late');
  expect([pin.history, clock.pendingTimers]).toEqual([['requested', true, false, 'closed'], 0]);
});

test('a state folder that cannot be written is a warning, and the port still comes up', async () => {
  const { port, matching } = createPort({}, { stateDir: join(import.meta.filename, 'state'), chip: tempDir() });
  await port.start();
  expect([port.problem, matching(/could not be updated/).length]).toEqual([undefined, 1]);
});

test('an absent card is reported once and never keyed over, while PTT is held idle', async () => {
  const { port, pin, clock, health } = createPort({ playback: ABSENT });
  await port.start();
  await clock.advance(30_000);
  port.key('alice');
  port.write(new Int16Array(320));
  expect(health).toEqual([expect.stringMatching(/NoSuchCard is not there/)]);
  expect([pin.history, port.queuedMs()]).toEqual([['requested'], 0]);
});

test('a failure to unkey does not throw: the line is requested again, which sets it idle', async () => {
  const { port, pin, clock, health } = createPort();
  await port.start();
  port.key('alice');
  pin.broken = true;
  port.unkey();
  pin.broken = false;
  await clock.advance(500);
  await expect.poll(() => health).toEqual([undefined, 'The pin broke.', undefined]);
  expect(pin.history).toEqual(['requested', true, 'closed', 'requested']);
});

test('a second port on the same line is refused without touching it, until the first stops', async () => {
  const chip = tempDir();
  const [first, second, third] = [1, 2, 3].map(() => createPort({}, { chip }));
  await first.port.start();
  await expect(second.port.start()).rejects.toThrow(OperatorError);
  expect([second.pin.history, second.clock.pendingTimers]).toEqual([[], 0]);
  await first.port.stop();
  await third.port.start();
  expect(third.port.problem).toBeUndefined();
});

test('a stop that overtakes the start leaves nothing open', async () => {
  for (let turns = 0; turns < 8; turns++) {
    const { port, pin, clock } = createPort();
    const starting = port.start();
    for (let turn = 0; turn < turns; turn++) await clock.advance(0);
    await Promise.all([port.stop(), starting]);
    expect([[], ['requested', 'closed']]).toContainEqual(pin.history);
    expect(clock.pendingTimers).toBe(0);
  }
});

test.each([
  [{ ptt: { type: 'serial', device: '/dev/null' } }, /is not a serial port/],
  [{ ptt: { type: 'cm108', device: '/dev/null' } }, /is not a hidraw device/],
  [{ ptt: { type: 'cm108' }, playback: ABSENT }, /NoSuchCard is not there/],
  [{ direction: 'receiveOnly', capture: 'null', cos: { type: 'vox' } }, /is no sound card/],
])('a wrong device keeps the port down, and is named: %j', async (radio, problem) => {
  const { port } = createPort(radio);
  await port.start();
  expect(port.problem).toMatch(problem);
});

test('during an outage, a new reason is told only if it lasts', () => {
  const outage = new Outage();
  const meet = (error, times) => Array.from({ length: times }, () => outage.note(error)).filter(Boolean).length;
  outage.end();
  expect(meet(new Error('It stopped.'), 1)).toBe(1);
  expect(meet(new DeviceAbsent('The card'), 20) + meet(new Error('Denied.'), 2)).toBe(0);
  expect([meet(new Error('In use.'), 20), outage.problem]).toEqual([1, 'In use.']);
});

test.each([
  [{}, /radio\.ptt\.type[\s\S]*radio\.cos\.type/],
  [{ ptt: { type: 'gpio' }, cos: { type: 'gpio' } }, /radio\.ptt\.pin[\s\S]*radio\.cos\.pin/],
  [{ preset: 'digirig' }, /radio\.ptt\.device/],
  [{ preset: 'digirig', ptt: { device: '/dev/ttyUSB0', activeLow: true } }, /radio\.ptt\.activeLow/],
  [{ preset: 'cm108', ptt: { pin: 17 } }, /radio\.ptt\.pin.* from 1 to 8/],
  [{ preset: 'aioc', mixer: [{ control: 'Speaker' }] }, /sets nothing/],
])('wiring that is missing or unsafe is refused: %j', (radio, fault) => {
  expect(() => resolveConfig({ zello, radio })).toThrow(fault);
});
