import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startSite } from '../support/daemon.ts';
import { assertWhole, realSpeech, tone, toOpus } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';

const longMessage = toOpus(tone(500, 30_000, 8000), 8000);

async function keyedDaemon(env = {}, settings = {}) {
  const site = await startSite(settings);
  const daemon = await site.run(env);
  site.zello.user('alice').talk(longMessage);
  await expect.poll(() => site.node.keyed).toBe(true);
  return { ...site, daemon };
}

test.each(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGTSTP', 'SIGUSR1', 'SIGUSR2', 'SIGABRT'])(
  '%s while keyed unkeys, logs the loss and exits',
  async (signal) => {
    const { daemon, node } = await keyedDaemon();
    daemon.child.kill(signal);
    const { code, stdout } = await daemon.exited;
    await expect.poll(() => node.keyed).toBe(false);
    expect(code).toBe(0);
    expect(stdout).toMatch(/alice: .* dropped, because the gateway was stopping/);
  },
);

test.each([
  ['an uncaught error', 'throw new Error("planted")'],
  ['an unhandled rejection', 'Promise.reject(new Error("planted"))'],
])('%s while keyed unkeys, and exits with a failure', async (_, fault) => {
  const preload = join(tempDir(), 'fault.cjs');
  writeFileSync(preload, `process.on('SIGWINCH', () => { ${fault}; });`);
  const { daemon, node } = await keyedDaemon({ NODE_OPTIONS: `--require ${preload}` });
  daemon.child.kill('SIGWINCH');
  const { code, stdout } = await daemon.exited;
  await expect.poll(() => node.keyed).toBe(false);
  expect(code).toBe(1);
  expect(stdout).toMatch(/"fatal".*internal error.*planted/);
});

test('a log reader that goes away does not stop the link', async () => {
  const { run, zello, node } = await startSite();
  const daemon = await run();
  daemon.child.stdout.destroy();
  for (const count of [1, 2]) {
    await zello.user('alice').talk(longMessage.slice(0, 5));
    await expect.poll(() => node.overs.filter((over) => over.unkeyed)).toHaveLength(count);
  }
});

test('malformed frames do not stop the daemon, and no secret reaches its JSON log', async () => {
  const { run, zello, node } = await startSite({ log: { level: 'debug' } });
  const daemon = await run();
  const starts = { command: 'on_stream_start', type: 'audio', codec: 'opus', channel: 'Dispatch', stream_id: 7000 };
  for (const frame of ['', '{', 'null', '[]', '7', { command: {} }, { ...starts, from: { a: 1 } }]) zello.send(frame);
  for (const hex of ['', '01', '0100001b58', '0100001b5800000001', '0100001b5800000002ffff', '02ffffffff00000001ff']) {
    zello.send(Buffer.from(hex, 'hex'));
  }
  await zello.user('alice').talk(toOpus(realSpeech(16000), 16000));
  await daemon.logged(/alice: .*delivered/);
  assertWhole(realSpeech(8000), node.overs.at(-1).samples, 8000);
  expect(daemon.output.stdout).not.toContain('hunter2');
  for (const line of daemon.output.stdout.trimEnd().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg');
});

test('link off unkeys, and survives kill -9', async () => {
  const { daemon, zello, node, run, stateDir } = await keyedDaemon({}, { control: { users: ['chief'] } });
  zello.user('chief').sendText('link off');
  await expect.poll(() => node.keyed).toBe(false);
  await expect.poll(() => readFileSync(join(stateDir, 'link.json'), 'utf8')).toBe('{"version":1,"enabled":false}\n');
  daemon.child.kill('SIGKILL');
  await daemon.exited;

  const restarted = await run();
  await zello.user('bob').talk(longMessage.slice(0, 5), { overlap: true });
  await restarted.logged(/bob: .* dropped, because the link is switched off/);
  expect(node.overs).toHaveLength(1);
});

test('the switch file of a newer release is obeyed, and left as it is', async () => {
  const { run, stateDir, zello } = await startSite({ control: { users: ['chief'] } });
  const stored = '{"version":2,"enabled":false,"until":"dawn"}';
  writeFileSync(join(stateDir, 'link.json'), stored);
  const daemon = await run();
  zello.user('chief').sendText('link on');
  await daemon.logged(/switched off by[\s\S]*switched on by/);
  daemon.child.kill('SIGTERM');
  expect((await daemon.exited).stdout).toMatch(/switch was not saved.*newer radiogate/);
  expect(readFileSync(join(stateDir, 'link.json'), 'utf8')).toBe(stored);
});

test('a damaged switch file is reported, and the link is on', async () => {
  const { run, stateDir, zello } = await startSite();
  writeFileSync(join(stateDir, 'link.json'), '{"vers');
  const daemon = await run();
  await zello.user('bob').talk(longMessage.slice(0, 5));
  await daemon.logged(/Cannot tell whether the link was left switched off[\s\S]*bob: .*delivered/);
});
