// Both GPIO drivers against the kernel's own.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { gpioChips, lineState } from '../../../src/hardware/discover.ts';
import { sysfsChips } from '../../../src/hardware/gpio/chips.ts';
import { openGpio } from '../../../src/hardware/gpio/open-gpio.ts';
import { captureLog } from '../../support/log.ts';
import { createGpioChip } from '../rig/gpio-chip.ts';
import { until } from '../rig/wait.ts';

// The header is neither the first chip nor at the first sysfs base, as on a Pi 5.
const expander = createGpioChip('expander', 8);
const header = createGpioChip('pinctrl-rp1', 54);
const { log } = captureLog();

for (const driver of ['chardev', 'sysfs']) {
  for (const activeLow of [false, true]) {
    const polarity = `${driver}, active ${activeLow ? 'low' : 'high'}`;

    test(`${polarity}: an output is driven idle by the request, and follows set`, async () => {
      header.pull(17, !activeLow);
      const line = (await openGpio({ driver, chip: '' }, log)).output({ pin: 17, activeLow });
      assert.equal(header.isHigh(17), activeLow);
      line.set(true);
      assert.equal(header.isHigh(17), !activeLow);
      line.set(false);
      assert.equal(header.isHigh(17), activeLow);
      line.close();
      line.close();
      assert.equal(lineState(header, 17).used, false);
    });

    test(`${polarity}: an input reports each edge`, async () => {
      const edges = [];
      const gpio = await openGpio({ driver, chip: '' }, log);
      header.pull(27, activeLow);
      const line = gpio.input({ pin: 27, activeLow, pull: 'none' }, (active) => edges.push(active));
      assert.equal(line.read(), false);
      for (const active of [true, false, true]) {
        header.pull(27, active !== activeLow);
        await until('the edge', () => edges.at(-1) === active);
        assert.equal(line.read(), active);
      }
      assert.deepEqual(edges, [true, false, true]);
      line.close();
    });
  }

  test(`${driver}: another chip is reached by its label or its name`, async () => {
    for (const chip of [expander.label, expander.name, `/dev/${expander.name}`]) {
      const line = (await openGpio({ driver, chip }, log)).output({ pin: 2, activeLow: false });
      line.set(true);
      assert.deepEqual([expander.isHigh(2), header.isHigh(2)], [true, false]);
      line.close();
    }
  });

  test(`${driver}: a wrong chip, a wrong pin and a line in use are each explained`, async () => {
    await assert.rejects(openGpio({ driver, chip: 'nonesuch' }, log), /no GPIO chip "nonesuch".*expander.*pinctrl-rp1/);
    const gpio = await openGpio({ driver, chip: '' }, log);
    assert.throws(() => gpio.output({ pin: 54, activeLow: false }), /There is no GPIO 54/);
    const held = (await openGpio({ driver: 'chardev', chip: '' }, log)).output({ pin: 5, activeLow: false });
    held.set(true);
    assert.throws(() => gpio.output({ pin: 5, activeLow: false }), /GPIO 5 is in use/);
    assert.equal(header.isHigh(5), true);
    held.close();
  });
}

test('the character device is the default, and sets pull resistors', async () => {
  const gpio = await openGpio({ driver: 'auto', chip: '' }, log);
  for (const pull of ['up', 'down']) {
    const line = gpio.input({ pin: 22, activeLow: false, pull }, () => {});
    assert.equal(header.isHigh(22), pull === 'up');
    assert.equal(lineState(header, 22).consumer, 'radiogate');
    line.close();
  }
  assert.deepEqual(
    gpioChips().map(({ label, lines }) => `${label} ${lines}`),
    ['expander 8', 'pinctrl-rp1 54'],
  );
});

test('sysfs takes over a line that a crash left exported, inverted and keyed', async () => {
  const number = sysfsChips().find(({ label }) => label === header.label).base + 6;
  const folder = `/sys/class/gpio/gpio${number}`;
  writeFileSync('/sys/class/gpio/export', String(number));
  writeFileSync(`${folder}/active_low`, '1');
  writeFileSync(`${folder}/direction`, 'high');
  const line = (await openGpio({ driver: 'sysfs', chip: '' }, log)).output({ pin: 6, activeLow: false });
  assert.deepEqual([header.isHigh(6), readFileSync(`${folder}/direction`, 'utf8')], [false, 'out\n']);
  line.set(true);
  assert.equal(header.isHigh(6), true);
  line.close();
  assert.equal(existsSync(folder), false);
});
