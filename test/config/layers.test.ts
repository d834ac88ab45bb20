import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { typedKeysOf, variableFor } from '../../src/config/keys.ts';
import { loadConfig, loadStateDir } from '../../src/config/load.ts';
import { defaultStateDir } from '../../src/config/locations.ts';
import { schema } from '../../src/config/schema.ts';
import { tempDir } from '../support/temp.ts';
import { ACCOUNT, load, refusal, refused, saved, USRP, WIRED } from './support.ts';

describe('variables', () => {
  test('override the file, and are read as strictly', () => {
    const config = load(`${USRP}  duplex: yes\ntiming:\n  txTimeoutMs: 9000\n  hangMs: 1\n`, {
      RADIOGATE_TIMING_TX_TIMEOUT_MS: '60000',
      RADIOGATE_RADIO_DUPLEX: 'no',
      RADIOGATE_ZELLO_PASSWORD: '0123',
      RADIOGATE_TIMING_HANG_MS: '',
    });
    expect(config).toMatchObject({
      timing: { txTimeoutMs: 60_000, hangMs: 1 },
      radio: { duplex: false },
      zello: { password: '0123' },
    });
    expect(refused(USRP, { RADIOGATE_TIMING_HANG_MS: '17x' }).message).toContain(
      'RADIOGATE_TIMING_HANG_MS: timing.hangMs must be a whole number',
    );
  });

  test('hold lists and entries', () => {
    const channels = (typed) => load(USRP, { RADIOGATE_ZELLO_CHANNELS: typed }).zello.channels;
    expect(channels('146.520, North')).toEqual(['146.520', 'North']);
    expect(channels('["Fire, East", 146.520]')).toEqual(['Fire, East', '146.520']);
    expect(refused(USRP, { RADIOGATE_ZELLO_CHANNELS: '[open' }).message).toContain('zello.channels must be a list');
    expect(load(USRP, { RADIOGATE_ALARMS: '[{name: Door, pin: 22}]' }).alarms).toMatchObject([
      { name: 'Door', pin: 22 },
    ]);
  });

  test('are refused when misspelt, but for those that are not settings', () => {
    const { message } = refused(USRP, {
      RADIOGATE_ZELLO_PASWORD: 's3cret',
      RADIOGATE_TEST_X: '1',
      RADIOGATE_CONFIG: 'x',
    });
    expect(message).toMatch(/has a fault:\n {2}RADIOGATE_ZELLO_PASWORD .* Did you mean RADIOGATE_ZELLO_PASSWORD\?$/);
  });

  test('each name one key', () => {
    const names = typedKeysOf(schema).map(variableFor);
    expect(new Set(names).size).toBe(names.length);
  });

  test('can name the config', () => {
    expect(loadConfig(undefined, { RADIOGATE_CONFIG: saved(USRP) }).zello.username).toBe('gateway');
  });
});

describe('a secret', () => {
  const fromFile = USRP.replace('password: hunter-2', 'passwordFile: pass.txt');

  test('comes from a file beside the config, less its line ending', () => {
    const file = saved(fromFile);
    saved('\ufeff 0123 \r\n', 'pass.txt', dirname(file));
    expect(loadConfig(file, {}).zello.password).toBe(' 0123 ');
  });

  test('comes from a variable, then its file, then a credential, then the config', () => {
    const credentials = { CREDENTIALS_DIRECTORY: dirname(saved('credential\n', 'zello.password')) };
    const password = (env) => load(fromFile, { ...credentials, ...env }).zello.password;
    expect(password({})).toBe('credential');
    expect(password({ RADIOGATE_ZELLO_PASSWORD_FILE: saved('file\n', 'p') })).toBe('file');
    expect(password({ RADIOGATE_ZELLO_PASSWORD: 'variable' })).toBe('variable');
    expect(load(USRP, { CREDENTIALS_DIRECTORY: tempDir() }).zello.password).toBe('hunter-2');
  });

  test('that is a file itself can be a credential too', () => {
    const folder = dirname(saved('', 'web.tls.key'));
    const config = load(`${USRP}web:\n  enabled: no\n`, { CREDENTIALS_DIRECTORY: folder });
    expect(config.web.tls.keyFile).toBe(join(folder, 'web.tls.key'));
  });

  test('is refused if its file is missing or empty, or if it is given twice', () => {
    expect(refused(fromFile).message).toMatch(/a fault:\n {2}line 4: zello.passwordFile .*pass.txt .*no such file/);
    expect(refused(USRP, { RADIOGATE_ZELLO_PASSWORD_FILE: saved('\n', 'p') }).message).toContain(
      'RADIOGATE_ZELLO_PASSWORD_FILE: zello.passwordFile names an empty file',
    );
    expect(refused(USRP.replace('  channels', '  passwordFile: x\n  channels')).message).toContain('Keep one of them');
  });

  test('typed in place of its file is not repeated', () => {
    expect(refused(fromFile.replace('pass.txt', 's3cret')).message).not.toContain('s3cret');
  });
});

describe('implied defaults', () => {
  test('give a network port no lead or tail, unless the user does', () => {
    expect(load(WIRED).timing).toMatchObject({ pttLeadMs: 250, pttTailMs: 150 });
    expect(load(USRP)).toMatchObject({ timing: { pttLeadMs: 0, pttTailMs: 0 }, audio: { highPassHz: 0 } });
    expect(load(`${USRP}timing:\n  pttLeadMs: 250\n`).timing).toMatchObject({ pttLeadMs: 250, pttTailMs: 0 });
    expect(load(WIRED, { RADIOGATE_RADIO_TYPE: 'RTP' }).timing.pttLeadMs).toBe(0);
  });

  test('come from a preset, under what the user wrote', () => {
    const preset = `${ACCOUNT}radio:\n  preset: cm108\n  capture: plughw:CARD=A\n  playback: plughw:CARD=A\n`;
    expect(load(preset).radio).toMatchObject({ ptt: { type: 'cm108' }, cos: { type: 'cm108' } });
    expect(load(`${preset}  cos: { type: vox }\n`).radio).toMatchObject({
      ptt: { type: 'cm108' },
      cos: { type: 'vox' },
    });
  });

  test('of a preset are dropped for a line of another kind', () => {
    const { cos } = load(`${ACCOUNT}radio:\n  preset: gpio\n  cos: { type: cm108 }\n`).radio;
    expect(cos).toMatchObject({ type: 'cm108', pin: undefined, activeLow: false });
  });

  test('are not shared between configs', () => {
    load(USRP).access.allow.push('ann');
    expect(load(USRP).access.allow).toEqual([]);
  });
});

describe('the state folder', () => {
  test.each([
    ['/etc/radiogate/radiogate.yaml', { STATE_DIRECTORY: '/var/lib/a:/var/lib/b' }, '/var/lib/a'],
    ['/etc/radiogate/radiogate.yaml', { XDG_STATE_HOME: '/x' }, '/var/lib/radiogate'],
    ['/etc/radiogate/north.yaml', {}, '/var/lib/radiogate-north'],
    ['/home/pi/radiogate.yaml', { XDG_STATE_HOME: '/x' }, '/x/radiogate'],
    ['/home/pi/radiogate.yaml', { HOME: '/home/pi', XDG_STATE_HOME: 'x' }, '/home/pi/.local/state/radiogate'],
  ])('of %s with %j is %s', (file, env, expected) => {
    expect(defaultStateDir(file, env)).toBe(expected);
  });

  test('is relative to the config when set', () => {
    const file = saved(`${USRP}stateDir: state\n`);
    expect(loadConfig(file, { STATE_DIRECTORY: '/x' }).stateDir).toBe(join(dirname(file), 'state'));
    expect(load(USRP, { STATE_DIRECTORY: '/x' }).stateDir).toBe('/x');
  });

  test('is found without the secrets, but not guessed from a broken file', () => {
    const file = saved('zello:\n  passwordFile: unreadable\nstateDir: state\n');
    expect(loadStateDir(file, {})).toBe(join(dirname(file), 'state'));
    expect(refusal(() => loadStateDir(saved('stateDir: "state\n'), {})).exitCode).toBe(78);
  });
});
