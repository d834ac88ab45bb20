import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { CAN_MOUNT, onFullDisk, onReadOnlyDisk } from '../support/daemon.ts';
import { tempDir } from '../support/temp.ts';
import { startWebhook } from './site.ts';

const PINS = [22, 23, 24];

async function startWorld() {
  const folder = tempDir();
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  await build({
    ...{ entryPoints: [resolve('test/alarms/daemon-entry.ts')], outdir: folder, outExtension: { '.js': '.mjs' } },
    ...{ bundle: true, splitting: true, format: 'esm', platform: 'node', packages: 'external' },
  });
  const server = await ZelloSimulator.start({ connectionsPerMinute: Number.POSITIVE_INFINITY });
  onTestFinished(() => server.stop());
  const hook = await startWebhook();
  const stateDir = tempDir();

  /** Each life words its alarms differently, so that every message can be told apart. */
  function startDaemon(life, wrapper = []) {
    const alarms = PINS.map((pin) => ({
      name: `${pin}`,
      pin,
      debounceMs: 0,
      text: `${life}/${pin}`,
      webhook: hook.url,
    }));
    const zello = { url: server.url, username: 'gateway', password: 'pw', channels: ['Dispatch'] };
    const others = { radio: { type: 'usrp' }, web: { enabled: false }, calls: { enabled: false } };
    const settings = JSON.stringify({ zello, alarms, stateDir, ...others });
    const [program, ...args] = [...wrapper, process.execPath, join(folder, 'daemon-entry.mjs'), settings];
    const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] });
    const lines = [];
    const output = createInterface(child.stdout).on('line', (line) => lines.push(JSON.parse(line)));
    const exited = once(child, 'close');
    const kill = () => {
      child.kill('SIGKILL');
      return exited;
    };
    onTestFinished(kill);
    const logged = async (pattern) => {
      while (!lines.some(({ msg }) => pattern.test(msg))) await once(output, 'line');
    };
    return { lines, logged, kill, raise: (pin) => child.stdin.write(`${pin}\n`) };
  }
  return { server, hook, stateDir, startDaemon };
}

const pause = fc.integer({ min: 0, max: 25 });
const LIVES = fc.sample(
  fc.noBias(
    fc.record({
      trouble: fc.constantFrom('none', 'down', 'drops', 'halfOpen', 'slow', 'killedStarting'),
      pausesMs: fc.tuple(pause, pause, pause),
      awaitsDisk: fc.boolean(),
      torn: fc.boolean(),
    }),
  ),
  { seed: 4, numRuns: 100 },
);

test('100 kills around outages lose no alarm that was recorded', { timeout: 1_800_000 }, async () => {
  const { server, hook, stateDir, startDaemon } = await startWorld();
  const firstArrivals = (messages) => [...new Set(messages.map(({ text }) => text.split(' ')[0]))];
  const recorded = [];
  let killsWithAlarmsOwed = 0;
  function setScene(trouble) {
    server.faults.httpStatus = trouble === 'down' ? 503 : undefined;
    server.faults.replyDelayMs = 0;
    hook.status = trouble === 'down' ? 503 : trouble === 'halfOpen' ? 'hang' : 200;
  }
  async function expectAllToArrive() {
    const recordedIn = (messages) => firstArrivals(messages).filter((text) => recorded.includes(text));
    await expect.poll(() => recordedIn(server.texts), { timeout: 120_000 }).toEqual(recorded);
    await expect.poll(() => recordedIn(hook.accepted), { timeout: 120_000 }).toEqual(recorded);
  }

  for (const [life, { trouble, pausesMs, awaitsDisk, torn }] of LIVES.entries()) {
    setScene(trouble);
    const online = trouble === 'down' || trouble === 'killedStarting' ? undefined : server.next('online');
    const daemon = startDaemon(life);
    await daemon.logged(trouble === 'killedStarting' ? /Starting|outbox/ : /Running/);
    await online;
    if (trouble === 'none') await expectAllToArrive();
    if (trouble === 'halfOpen') server.goSilent();
    if (trouble === 'slow') server.faults.replyDelayMs = 20;
    for (const [index, pauseMs] of pausesMs.entries()) {
      daemon.raise(PINS[index]);
      if (index === 0 && awaitsDisk && trouble !== 'killedStarting') await daemon.logged(/is recorded|not on disk/);
      if (index === 1 && trouble === 'drops') server.drop();
      await sleep(pauseMs);
    }
    expect(await daemon.kill()).toEqual([null, 'SIGKILL']);
    // A kill cannot tear a write as a power cut does, so the test leaves the stump itself.
    if (torn) appendFileSync(join(stateDir, 'outbox.jsonl'), '{"sum":"0123456789abcdef","change":{"add":{"id":"');

    recorded.push(...daemon.lines.filter(({ msg }) => /is recorded/.test(msg)).map(({ alarm }) => `${life}/${alarm}`));
    if (recorded.some((text) => !firstArrivals(server.texts).includes(text))) killsWithAlarmsOwed++;
  }

  setScene('none');
  startDaemon('last');
  await expectAllToArrive();
  expect(recorded.length).toBeGreaterThan(30);
  expect(killsWithAlarmsOwed).toBeGreaterThan(10);
  console.log(`${recorded.length} alarms recorded, none lost. ${killsWithAlarmsOwed} kills came with some still owed.`);
});

test.skipIf(!CAN_MOUNT).each([
  ['full', onFullDisk, /ENOSPC/],
  ['read-only', onReadOnlyDisk, /EROFS/],
])('on a %s disk the alarm still goes out, and the log says so', async (_name, onDisk, cause) => {
  const { server, hook, stateDir, startDaemon } = await startWorld();
  const daemon = startDaemon('only', onDisk(stateDir));
  await daemon.logged(/Running/);
  daemon.raise(22);
  await expect.poll(() => [server.texts, hook.accepted]).toMatchObject([[{ text: 'only/22' }], [{ text: 'only/22' }]]);
  await daemon.logged(/"22" is not on disk, so it goes out from memory/);
  expect(daemon.lines.find(({ msg }) => /outbox cannot be written/.test(msg)).msg).toMatch(cause);
});
