import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { bytesOf, concat } from '../../src/audio/pcm.ts';
import { resample } from '../../src/audio/resampler.ts';
import { readWav } from '../../src/audio/wav.ts';
import { systemClock } from '../../src/base/clock.ts';
import { startGateway } from '../../src/gateway/gateway.ts';
import { SimulatedRadio } from '../../src/simulator/radio.ts';
import { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { configFile } from '../calls/support.ts';
import { runCli } from '../support/cli.ts';
import { captureLog } from '../support/log.ts';
import { testConfig } from '../support/scenario.ts';
import { toOpus } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';
import { KEY } from './servers/listen.ts';
import { scriptixServer } from './servers/scriptix.ts';
import { transcribing } from './support.ts';

/** People naming playing cards, with what they said and a grammar of all that they might have. */
const CARDS = '/usr/share/pocketsphinx/test/data/cards';

/** Without the quiet before the first word, so that a clipped start costs that word. */
async function recording(name: string, sampleRate: number) {
  const samples = await readWav(`${CARDS}/${name}.wav`, 16000, 10);
  const said = new RegExp(`<s> (.*?) +</s> \\(${name}\\)`).exec(
    readFileSync(`${CARDS}/cards.transcription`, 'utf8'),
  )[1];
  const start = samples.findIndex((sample) => Math.abs(sample) > 1500);
  return { said, samples: resample(samples.subarray(start), 16000, sampleRate) };
}

function pocketsphinx() {
  const folder = tempDir();
  let count = 0;
  return async (pcm: Buffer) => {
    const file = join(folder, `${count++}.raw`);
    // It takes its first moments for background noise.
    writeFileSync(file, Buffer.concat([Buffer.alloc(32 * 500), pcm]));
    const args = ['-infile', file, '-jsgf', `${CARDS}/cards.gram`, '-time', 'yes', '-logfn', '/dev/null'];
    const { stdout } = await promisify(execFile)('pocketsphinx_continuous', args);
    const ms = (seconds) => Math.max(0, Math.round(seconds * 1000) - 500);
    const timed = stdout.matchAll(/^([a-z]+)\S* ([\d.]+) ([\d.]+) ([\d.]+)$/gm);
    return [...timed].map(([, word, start, end, confidence]) => [word, ms(start), ms(end), Number(confidence)]);
  };
}

async function wholeGateway(settings) {
  const zello = await ZelloSimulator.start();
  const config = testConfig({ zello: { url: zello.url }, ...settings });
  // pocketsphinx's model is for wideband speech, and cannot follow audio that has been through 8 kHz.
  const radio = new SimulatedRadio(systemClock, { sampleRate: 16000 });
  const { log, matching } = captureLog();
  const gateway = await startGateway({ config, log, clock: systemClock, port: radio });
  onTestFinished(() => gateway.stop().then(() => zello.stop()));
  await expect.poll(() => gateway.zello.status.state).toBe('online');
  const calls = async () => JSON.parse((await runCli(['calls', '--json', '-c', configFile(config.stateDir)])).stdout);
  return { zello, radio, gateway, matching, calls };
}

test('real speech from the radio and from Zello comes out as its words, in the channel and the call log', async () => {
  const late = { onStart: (session) => setTimeout(session.listen, 1500) };
  const { url } = await scriptixServer({ recognise: pocketsphinx(), scripts: [late, late] });
  const transcription = { provider: 'scriptix', url, apiKey: KEY, postToChannel: true };
  const { zello, radio, gateway, calls } = await wholeGateway({ transcription, calls: { record: true } });
  const [fromRadio, fromZello] = [await recording('005', 16000), await recording('002', 16000)];

  radio.talk(fromRadio.samples);
  await expect.poll(() => zello.texts).toHaveLength(1);
  await zello.user('alice').talk(toOpus(fromZello.samples, 16000));
  await expect
    .poll(() => zello.texts.map(({ text }) => text))
    .toEqual([`[Transcript] Radio: ${fromRadio.said}`, `[Transcript] alice: ${fromZello.said}`]);
  await gateway.stop();

  const [tx, rx] = await calls();
  expect(tx).toMatchObject({ direction: 'tx', talker: 'alice', transcript: { text: fromZello.said } });
  expect(rx).toMatchObject({ direction: 'rx', outcome: 'delivered', transcript: { text: fromRadio.said } });
  expect(rx.transcript.words).toHaveLength(9);
  expect(readFileSync(rx.recording).includes(zello.streams[0].packets[5])).toBe(true);
});

test('real speech at another rate does too', async () => {
  const { url } = await scriptixServer({ recognise: pocketsphinx() });
  const gateway = await transcribing({ provider: 'scriptix', url }, { sampleRate: 48000 });
  const { said, samples } = await recording('005', 48000);
  gateway.over({}, samples);
  await expect.poll(gateway.texts).toEqual([said]);
});

test('that recogniser does fail on a wrong rate or a clipped start', async () => {
  const recognise = pocketsphinx();
  const hears = async (samples) => (await recognise(bytesOf(samples))).map(([word]) => word).join(' ');
  const { said, samples } = await recording('005', 16000);
  expect(await hears(samples)).toBe(said);
  expect(await hears(resample(samples, 16000, 8000))).not.toBe(said);
  expect(await hears(resample(samples, 16000, 48000))).not.toBe(said);
  expect(await hears(concat([new Int16Array(16 * 200), samples.subarray(16 * 200)]))).not.toBe(said);
});

test("Zello's own transcript is posted, and its echo is neither obeyed, read out nor alarmed on", async () => {
  const { zello, gateway, matching, calls } = await wholeGateway({
    transcription: { provider: 'zello', postToChannel: true, keywords: 'mayday' },
    control: { users: ['gateway', 'alice'], readTexts: true },
  });
  zello.faults.echo = true;
  const alice = zello.user('alice');
  const stream = await alice.talk(toOpus((await recording('001', 16000)).samples, 16000));
  alice.sendTranscription(stream, 'link off mayday');
  await expect.poll(() => zello.texts).toMatchObject([{ text: '[Transcript] alice: link off mayday' }]);
  // Messages come in order, so the echo has been seen once this has.
  alice.sendLocation({ latitude: 1, longitude: 2 });
  await expect.poll(() => matching(/Location from alice/)).toHaveLength(1);

  expect(matching(/Text from/)).toEqual([]);
  expect(matching(/said the keyword/)).toHaveLength(1);
  expect(gateway.link.status().enabled).toBe(true);
  await gateway.stop();
  expect(await calls()).toMatchObject([
    { kind: 'traffic', transcript: { text: 'link off mayday', provider: 'zello' } },
  ]);
});
