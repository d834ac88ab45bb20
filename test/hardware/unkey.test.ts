// What unkey does to real lines is shown by the kernel rig. Here: finding them, and what it says.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openClaimed } from '../../src/hardware/claim.ts';
import { pttId } from '../../src/hardware/ptt/ptt-line.ts';
import { writeRecord } from '../../src/hardware/ptt/ptt-record.ts';
import { runCli } from '../support/cli.ts';
import { tempDir } from '../support/temp.ts';

const zello = { url: 'ws://127.0.0.1:1', username: 'gateway', password: 'k3y-4471', channels: ['Test'] };

function site(config: object | string) {
  const folder = tempDir();
  const file = join(folder, 'radiogate.json');
  writeFileSync(file, typeof config === 'string' ? config : JSON.stringify({ zello, ...config }));
  const line = { type: 'serial', device: join(folder, 'port'), line: 'rts' } as const;
  writeFileSync(line.device, '');
  const unkey = async (env = {}) => {
    const base = { XDG_STATE_HOME: folder, STATE_DIRECTORY: '', RUNTIME_DIRECTORY: '' };
    const { code, stdout } = await runCli(['unkey', '--config', file, '--json'], { env: { ...base, ...env } });
    return { code, ...JSON.parse(stdout) };
  };
  return { folder, line, unkey };
}

test.each(['RUNTIME_DIRECTORY', 'STATE_DIRECTORY'])('with a broken config, the record is found by %s', async (name) => {
  const { line, unkey } = site('radio: [');
  const folder = tempDir();
  await writeRecord(folder, line);
  expect(await unkey({ [name]: folder })).toMatchObject({ code: 0, lines: [{ source: 'record', line }] });
});

test("the record is found in the config's own state folder, though the rest of the config is wrong", async () => {
  const { folder, line, unkey } = site({ stateDir: 'state', radio: { ptt: { type: 'bogus' } } });
  await writeRecord(join(folder, 'state'), line);
  expect(await unkey()).toMatchObject({ code: 0, lines: [{ outcome: 'idle' }] });
});

test('with neither a record nor a config it fails, and says that nothing was released', async () => {
  const { code, notes } = await site('radio: [').unkey();
  expect([code, notes[0]]).toEqual([1, expect.stringMatching(/^Nothing was released/)]);
});

test('a config with no PTT line is no failure', async () => {
  const { unkey } = site({ radio: { ptt: { type: 'none' }, cos: { type: 'vox' } } });
  expect(await unkey()).toEqual({ code: 0, ok: true, lines: [], notes: ['The config has no PTT line.'] });
});

test('a line that a gateway holds is left alone until it lets go', async () => {
  const { folder, line, unkey } = site('');
  await writeRecord(join(folder, 'radiogate'), line);
  const held = await openClaimed(pttId(line), 'PTT', () => ({ close() {} }));
  onTestFinished(held.close);
  expect(await unkey()).toMatchObject({ code: 1, lines: [{ outcome: 'held' }] });
  held.close();
  expect(await unkey()).toMatchObject({ code: 0, lines: [{ outcome: 'idle' }] });
});

test('damaged and newer records are reported and kept, and a failure does not stop the next line', async () => {
  const { folder, line, unkey } = site({ radio: { preset: 'cm108', ptt: { device: 'radiogate.json' } } });
  const state = join(folder, 'radiogate');
  await writeRecord(state, { ...line, device: join(folder, 'gone') });
  const files = { 'ptt-a.json': '{"vers', 'ptt-b.json': '{"version":2}', 'ptt-c.json': '{"version":1,"line":{}}' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(state, name), text);
  const { code, lines, notes } = await unkey();
  expect(code).toBe(1);
  expect(lines.map(({ message }) => message)).toEqual([
    expect.stringMatching(/could not be released.*gone is not there/),
    expect.stringMatching(/could not be released.*is not a hidraw device/),
  ]);
  expect(notes.map((note) => note.split(': ')[1])).toEqual([
    'it is damaged.',
    'a newer radiogate wrote it.',
    'it is damaged.',
  ]);
  for (const [name, text] of Object.entries(files)) expect(readFileSync(join(state, name), 'utf8')).toBe(text);
  expect(JSON.parse(readFileSync(join(folder, 'radiogate.json'), 'utf8')).radio.preset).toBe('cm108');
});
