import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { peakDb } from '../../src/audio/levels.ts';
import { concat } from '../../src/audio/pcm.ts';
import { runCli, startCli } from '../support/cli.ts';
import { startSite } from '../support/daemon.ts';
import { realSpeech, tone } from '../support/speech.ts';
import { startInTerminal } from '../support/terminal.ts';

const SHORT = ['--idle-seconds', '1', '--speech-seconds', '3'];
const speech = concat(Array.from({ length: 12 }, (_, index) => realSpeech(8000, index % 3)));
const quietSpeech = speech.map((sample) => sample / 8);

test('with no terminal, the steps are timed and the output is plain', async () => {
  const { node, zello, configFile, stateDir } = await startSite();
  const { output, exited } = startCli(['tune', '--config', configFile, '--json', ...SHORT]);
  await expect.poll(() => output.stderr).toMatch(/Step 2/);
  void node.talk(quietSpeech);
  const { code, stdout, stderr } = await exited;
  expect(stderr).toMatch(/^\[#+\.+\] peak -\d+ dBFS +carrier OPEN/m);
  expect(stderr).toMatch(/^[\x20-\x7e\n]+$/);
  const peakWithGain = peakDb(quietSpeech) + JSON.parse(stdout).settings['audio.rxGainDb'];
  expect(peakWithGain).toBeGreaterThan(-8);
  expect(peakWithGain).toBeLessThan(1);
  expect(code).toBe(0);
  expect([node.overs, zello.attempts, readdirSync(stateDir)]).toEqual([[], [], []]);
});

test('says so when nothing arrives, and passes on what the port rejects', async () => {
  const { node, configFile } = await startSite();
  const junk = setInterval(() => node.sendBytes(Buffer.from('junk')), 50);
  onTestFinished(() => clearInterval(junk));
  const { code, stdout, stderr } = await runCli(['tune', '--config', configFile, ...SHORT]);
  expect(stderr).toMatch(/Ignored a packet from 127.0.0.1/);
  expect(stdout).toMatch(/Problem: No speech was heard: no audio arrived at 127.0.0.1/);
  expect(stdout).not.toMatch(/rxGainDb/);
  expect(code).toBe(1);
});

test('in a terminal, a live meter runs and each step waits for Enter', async () => {
  const { node, configFile } = await startSite();
  const terminal = startInTerminal(['tune', '--config', configFile, ...SHORT]);
  await terminal.shows(/Step 1 of 2.*\n\[\.+\] peak -96 dBFS +carrier closed/);
  const clipping = setInterval(() => node.sendFrame(tone(1000, 20, 8000, 32767)), 20);
  onTestFinished(() => clearInterval(clipping));
  await terminal.shows(/\[#+\] peak +0 dBFS CLIP carrier OPEN/);
  clearInterval(clipping);
  await terminal.shows(/peak -96 dBFS +carrier closed/);

  terminal.press('Enter');
  await terminal.shows(/Step 2 of 2/);
  void node.talk(quietSpeech);
  terminal.press('Enter');
  await terminal.shows(/"rxGainDb": \d+.*exit 0/s);
  expect(terminal.screen()).not.toMatch(/peak -?\d+ dBFS/);
});

test('explains that the running gateway has the radio', async () => {
  const site = await startSite();
  const { child } = await site.run();
  const { code, stderr } = await runCli(['tune', '--config', site.configFile]);
  expect(stderr).toMatch(new RegExp(`The running gateway .* has the radio.*kill ${child.pid}`, 's'));
  expect(code).toBe(1);
});

describe('the test tone', () => {
  test('lasts as long as asked, at the transmit gain', async () => {
    const { node, configFile } = await startSite({ audio: { txGainDb: -6 } });
    const { code, stdout } = await runCli(['tune', '--config', configFile, '--tone', '1', '--json']);
    expect(JSON.parse(stdout)).toEqual({ ok: true, toneHz: 1000, seconds: 1, peakDb: -12 });
    await expect.poll(() => node.overs).toMatchObject([{ unkeyed: true }]);
    expect(node.overs[0].samples.length / 8000).toBeCloseTo(1, 1);
    expect(Math.round(peakDb(node.overs[0].samples))).toBe(-12);
    expect(code).toBe(0);
  });

  test('is refused over a carrier, past its limit, and on a receive-only gateway', async () => {
    const { node, configFile } = await startSite();
    const refusal = async (seconds, env) => {
      const { code, stderr } = await runCli(['tune', '--config', configFile, '--tone', seconds], { env });
      return code === 1 && stderr;
    };
    expect(await refusal('11')).toMatch(/from 1 to 10/);
    expect(await refusal('1', { RADIOGATE_RADIO_DIRECTION: 'receiveOnly' })).toMatch(/never keys the radio/);
    void node.talk(speech);
    const repeater = { RADIOGATE_RADIO_DUPLEX: 'true', RADIOGATE_RADIO_DIRECTION: 'transmitOnly' };
    expect(await refusal('1', repeater)).toMatch(/There is a carrier on the channel/);
    expect(node.overs).toEqual([]);
  });

  test.each(['SIGINT', 'SIGHUP', 'SIGTSTP'])('is unkeyed on %s', async (signal) => {
    const { node, configFile } = await startSite();
    const { child, exited } = startCli(['tune', '--config', configFile, '--tone', '10']);
    await once(node, 'frame');
    child.kill(signal);
    const [over] = await once(node, 'unkey');
    expect(over.samples.length / 8000).toBeLessThan(9);
    expect((await exited).code).toBe(130);
  });
});
