import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.ts';
import { ACCOUNT, load, refusal, refused, USRP, WIRED } from './support.ts';

const keysOf = (error) => error.faults.map(({ key }) => key);

test('reports every fault at once, by key and line, in the order of the file', () => {
  const error = refused(
    `${WIRED.replace('27', '17').replace('gateway', 'CHANGE_ME')}timing:\n  hangMs: 17x\n  txTimeotMs: 5000\n`,
  );
  expect(error.exitCode).toBe(78);
  expect(error.message.split('\n').slice(1)).toEqual([
    '  line 3: zello.username is still a placeholder. Put your own value in its place.',
    '  line 10: radio.cos.pin uses pin 17, and so does radio.ptt.pin. Give each a pin of its own.',
    '  line 12: timing.hangMs must be a whole number from 0 to 10000, not "17x".',
    '  line 13: timing.txTimeotMs is not a setting. Did you mean timing.txTimeoutMs?',
  ]);
});

test.each([
  ['timming:\n  hangMs: 1', 'timing?'],
  ['timing:\n  hang_ms: 1', 'timing.hangMs?'],
  ['timing:\n  txTimeout: 1', 'timing.txTimeoutMs?'],
  ['Web:\n  enabled: no', 'web?'],
  ['web:\n  tokenfile: x', 'web.tokenFile?'],
  ['hangMs: 1', 'timing.hangMs? It goes indented under timing.'],
  ['audio:\n  hangMs: 1', 'timing.hangMs? It goes indented under timing.'],
  ['web:\n  stateDir: x', 'stateDir? It goes at the left margin.'],
  ['alarms:\n  - { name: Door, pin: 22, activLow: yes }', 'alarms[0].activeLow?'],
])('finds what was meant by %j', (typed, meant) => {
  expect(refused(`${USRP}${typed}\n`).message).toContain(`Did you mean ${meant}`);
});

test('prefers a shortened name in the same section to a near spelling in another', () => {
  expect(refused('zello:\n  user: gateway\n').message).toContain('Did you mean zello.username?');
});

test('says how to write a key that was copied with its dots', () => {
  expect(refused(`${USRP}timing.hangMs: 1\n`).message).toContain(
    'timing.hangMs is written without dots, as hangMs. It goes indented under timing.',
  );
});

test('does not guess wildly', () => {
  expect(refused(`${USRP}banana: 1\n`).message).toContain('banana is not a setting. docs/configuration.md');
});

test('reports one slip once', () => {
  expect(keysOf(refused(USRP.replace('password', 'pasword')))).toEqual(['zello.pasword']);
  expect(keysOf(refused(USRP.replace('usrp', 'ursp')))).toEqual(['radio.type']);
  expect(keysOf(refused(WIRED.replace('17', '17x')))).toEqual(['radio.ptt.pin']);
  expect(keysOf(refused(USRP.replace('acme', 'acme.')))).toEqual(['zello.network']);
  expect(keysOf(refused('just some words'))).toEqual(['']);
});

test('says what an empty file lacks', () => {
  expect(keysOf(refused(''))).toEqual(expect.arrayContaining(['zello.username', 'zello.password', 'zello.channels']));
});

test.each(['CHANGE_ME', 'changeme', '"..."', '<password>', 'YOUR_PASSWORD'])('refuses the placeholder %s', (typed) => {
  expect(refused(USRP.replace('hunter-2', typed)).message).toContain('zello.password is still a placeholder');
});

test('refuses a value of the wrong shape', () => {
  const error = refused(`${USRP}timing: 5\naudio:\n  rxGainDb: [1]\n  txGainDb: { a: b }\nalarms: door\n`);
  expect(keysOf(error)).toEqual(['timing', 'audio.rxGainDb', 'audio.txGainDb', 'alarms[0]']);
});

test('counts only the pins that are in use', () => {
  const alarmOn = (pin) => `alarms:\n  - { name: Door, pin: ${pin} }\n`;
  expect(refused(WIRED + alarmOn(27)).message).toContain('alarms[0].pin uses pin 27, and so does radio.cos.pin');
  expect(load(WIRED.replace('gpio, pin: 27', 'vox, pin: 27') + alarmOn(27)).alarms).toHaveLength(1);
  expect(load(`${WIRED}  type: usrp\n${alarmOn(17)}`).alarms).toHaveLength(1);
});

test('keeps control characters out of a message', () => {
  expect(refused(`${ACCOUNT}"\\e[2Jx": 1\n`).message).not.toContain('\x1b');
});

test('shortens an endless list of faults', () => {
  const keys = Array.from({ length: 500 }, (_, n) => `zzz${n}: 1\n`).join('');
  expect(refused(USRP + keys).message).toMatch(/and 400 more\.$/);
});

test('validates an object as it does a file', () => {
  const zello = { network: 'acme', username: 'gateway', password: 'hunter-2', channels: 'Dispatch' };
  const { stateDir, ...fromFile } = load(USRP);
  expect(resolveConfig({ zello, radio: { type: 'usrp' } })).toMatchObject(fromFile);
  const error = refusal(() => resolveConfig({ zello, radio: { type: 'usrp' }, timing: { hangMs: -1, hang: 1 } }));
  expect(keysOf(error).sort()).toEqual(['timing.hang', 'timing.hangMs']);
});
