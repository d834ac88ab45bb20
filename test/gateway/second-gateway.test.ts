import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli.ts';
import { startSite } from '../support/daemon.ts';
import { tempDir } from '../support/temp.ts';
import { bindUdp, freeUdpPort } from '../support/udp.ts';

const snapshot = (folder: string) =>
  readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name)).mtimeMs]);

const rtp = async () => ({
  type: 'rtp',
  rtp: { listen: `127.0.0.1:${await freeUdpPort()}`, peer: `127.0.0.1:${await freeUdpPort()}` },
});
/** With no PTT line to claim, nothing but the card stands in the second one's way. */
const scanner = async () => ({ direction: 'receiveOnly', capture: 'plughw:CARD=NoSuchCard', cos: { type: 'vox' } });

test.each([
  ['USRP', undefined, /already running.*radio\.usrp\.listen/],
  ['RTP', rtp, /already running.*radio\.rtp\.listen/],
  ['receive-only sound card', scanner, /NoSuchCard is in use by another radiogate/],
])('a second gateway on the same %s config is refused before it writes or dials', async (_, radio, refusal) => {
  const { run, zello, stateDir, configFile } = await startSite(radio ? { radio: await radio() } : {});
  const first = await run();
  const before = snapshot(stateDir);

  const second = startCli(['run', '--config', configFile]);
  await expect.poll(() => second.output.stdout + second.output.stderr).toMatch(/radiogate .*running|another|already/);
  expect(second.output.stdout).toBe('');
  expect(await second.exited).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(refusal) });
  expect(zello.attempts).toHaveLength(1);
  expect(snapshot(stateDir)).toEqual(before);
  expect(first.output.stdout).not.toMatch(/somewhere else|radiogate send/);
});

test('an address that another program holds is retried', async () => {
  const squatter = await bindUdp();
  onTestFinished(() => void squatter.close());
  const radio = await rtp();
  radio.rtp.listen = `127.0.0.1:${squatter.address().port}`;
  const daemon = await (await startSite({ radio })).run();
  await daemon.logged(/another program is using that port/);
});

test('a gateway for another radio may share the state folder', async () => {
  const { run, configFile } = await startSite();
  await run();
  const config = JSON.parse(readFileSync(configFile, 'utf8'));
  const otherFile = join(tempDir(), 'radiogate.json');
  writeFileSync(otherFile, JSON.stringify({ ...config, radio: await rtp() }));
  const other = startCli(['run', '--config', otherFile]);
  await expect.poll(() => other.output.stdout).toMatch(/Online in Zello/);
});
