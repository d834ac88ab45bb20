import { expect, onTestFinished, test } from 'vitest';
import { encodeWav } from '../../src/audio/wav.ts';
import { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { testJpeg } from '../alarms/jpeg.ts';
import { saved } from '../config/support.ts';
import { runCli, startCli } from '../support/cli.ts';
import { assertWhole, fromOpus, realSpeech } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';
import { UsrpNode } from '../support/usrp-node.ts';

async function startDaemon() {
  const server = await ZelloSimulator.start({ channels: { Dispatch: {}, Plain: { images: false } } });
  const node = await UsrpNode.start();
  onTestFinished(() => Promise.all([server.stop(), node.close()]));
  const zello = { url: server.url, username: 'gateway', password: 'pw', channels: ['Dispatch', 'Plain'] };
  const settings = { zello, radio: node.radio, web: { enabled: false }, control: { users: ['chief'] } };
  const config = saved(JSON.stringify({ ...settings, stateDir: tempDir() }));
  const run = async () => {
    const daemon = startCli(['run', '--config', config]);
    await server.next('online');
    return daemon;
  };
  const send = (...args) => runCli(['send', '--config', config, ...args]);
  return { server, node, config, daemon: await run(), run, send };
}

test("each kind of message goes through the gateway's one logon", async () => {
  const { server, node, config, send } = await startDaemon();
  expect(await send('--text', 'Grüße', '--json')).toMatchObject({ code: 0, stdout: '{"sent":true}\n' });
  const piped = startCli(['send', '--config', config, '--text', '-', '--channel', 'plain']);
  piped.child.stdin.end('\ufeffone\r\ntwo\r\n');
  await piped.exited;
  expect(server.texts).toMatchObject([
    { text: 'Grüße', channel: 'Dispatch' },
    { text: 'one\ntwo', channel: 'Plain' },
  ]);

  await send('--location', '-33.5, 151.25', '--user', 'chief');
  expect(server.locations).toMatchObject([{ latitude: -33.5, longitude: 151.25, for: 'chief' }]);

  await send('--image', saved(testJpeg(), 'a.jpg'));
  expect(server.images).toMatchObject([{ jpeg: testJpeg(), width: 640, height: 480 }]);

  const wav = saved(encodeWav(realSpeech(48_000), 48_000), 'a.wav');
  expect(await send('--audio', wav, '--via', 'both')).toMatchObject({ code: 0 });
  assertWhole(realSpeech(8000), fromOpus(server.streams[0].packets, 8000), 8000);
  assertWhole(realSpeech(8000), node.overs[0].samples, 8000);
  expect(server.attempts).toHaveLength(1);
});

test('a message that is not accepted fails, with the reason', async () => {
  const { server, daemon, send } = await startDaemon();
  const refused = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });
  expect(await send('--text', 'x', '--channel', 'Other')).toMatchObject(refused(/not in channel "Other"/));
  const image = saved(testJpeg(16, 16), 'a.jpg');
  expect(await send('--image', image, '--channel', 'Plain')).toMatchObject(refused(/does not take images/));
  expect(await send('--location', '46,5 8,1')).toMatchObject(refused(/decimal degrees/));
  server.faults.next('send_text_message', { error: 'internal server error' });
  expect(await send('--text', 'x')).toMatchObject(refused(/^Not sent\./));
  server.setChannel({ online: false }, 'Dispatch');
  expect(await send('--text', 'x')).toMatchObject(refused(/"Dispatch" is not online/));

  daemon.child.kill('SIGKILL');
  await daemon.exited;
  const { code, stdout } = await send('--text', 'x', '--json');
  expect([code, JSON.parse(stdout)]).toEqual([
    1,
    { sent: false, problem: expect.stringMatching(/No gateway is running/) },
  ]);
  expect(server.texts).toEqual([]);
});

test('"link off" by text outlasts a kill, and so does the socket', async () => {
  const { server, daemon, run, send } = await startDaemon();
  server.user('chief').sendText('link off');
  await expect.poll(() => server.texts).toHaveLength(1);
  const wav = saved(encodeWav(realSpeech(8000), 8000), 'a.wav');
  expect((await send('--audio', wav, '--via', 'radio')).stderr).toMatch(/link is switched off/);
  daemon.child.kill('SIGKILL');
  await daemon.exited;
  await run();
  expect((await send('--audio', wav, '--via', 'radio')).stderr).toMatch(/link is switched off/);
});

test.each([
  [[], /exactly one of/],
  [['--text', 'x', '--location', '1,2'], /exactly one of/],
  [['--text', 'x', '--user', ''], /--user is empty/],
  [['--audio', 'a.wav', '--via', 'both', '--user', 'chief'], /cannot be private/],
])('%j is refused', async (args, message) => {
  expect(await runCli(['send', ...args])).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});
