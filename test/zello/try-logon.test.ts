import { expect, test } from 'vitest';
import { tryConnect, tryLogon } from '../../src/zello/try-logon.ts';
import { captureLog } from '../support/log.ts';
import { certificate, configFor, onlineRig, SocketClock, startSimulator, until, watch } from './rig.ts';

async function trialRig(server = {}, zello = {}) {
  const clock = new SocketClock();
  const simulator = await startSimulator({ clock, ...server });
  return { clock, simulator, options: { config: configFor(simulator.url, zello), log: captureLog().log, clock } };
}

test('a good logon reports its channels, and leaves nothing open', async () => {
  const { options, simulator, clock } = await trialRig({}, { channels: ['Dispatch', 'Tac 2'] });
  const trial = await tryLogon(options);
  expect(trial).toMatchObject({ stage: 'channel', problem: undefined, warnings: [], serverDate: clock.wallTime() });
  expect(trial.channels).toMatchObject([{ online: true, usersOnline: 2 }, { online: true }]);
  await until(() => simulator.connections === 0);
  expect([simulator.attempts.length, clock.pendingTimers]).toEqual([1, 0]);
});

test.each([
  ['tls', () => ({ tls: certificate().tls }), /zello.caFile/],
  ['logon', () => ({ accounts: { gateway: 'other' } }), /zello.password/],
  ['channel', () => ({ channels: { Dispatch: { hasPassword: true } } }), /has a password/],
  ['connect', () => ({ connectionsPerMinute: 0 }), /HTTP 429/],
])('a logon that fails at the %s stage gives the remedy', async (stage, server, problem) => {
  const { options } = await trialRig(server());
  expect(await tryLogon(options)).toMatchObject({ stage, problem: expect.stringMatching(problem) });
});

test('a channel that stays offline is given 10 s', async () => {
  const { options, clock } = await trialRig({ channels: {} });
  const trial = watch(tryLogon(options));
  await clock.pass(9000);
  expect(trial.settled).toBe(false);
  await clock.pass(1000);
  expect(trial.value).toMatchObject({ stage: 'channel', problem: expect.stringMatching(/stays offline/) });
});

test('an empty channel draws a warning about capitals', async () => {
  const { options } = await trialRig({ channels: { DISPATCH: {} } });
  expect((await tryLogon(options)).warnings).toEqual([expect.stringMatching(/capitals/)]);
});

test("a trial connection gives the server's date, and does not kick a running gateway", async () => {
  const { tls, caFile } = certificate();
  const { simulator, clock, zello, log, sent } = await onlineRig({ server: { tls }, zello: { caFile } });
  const trial = await tryConnect({ config: configFor(simulator.url, { caFile }), log, clock });
  expect(trial).toEqual({ stage: 'tls', problem: undefined, serverDate: clock.wallTime() });
  expect([sent('logon').length, zello.status.state]).toEqual([1, 'online']);
});

test('a trial connection tells a wrong address from a server without TLS', async () => {
  const { options, simulator, clock } = await trialRig();
  simulator.faults.httpStatus = 404;
  const wrongPath = { stage: 'connect', problem: expect.stringMatching(/HTTP 404/), serverDate: clock.wallTime() };
  expect(await tryConnect(options)).toEqual(wrongPath);
  const config = configFor(simulator.url.replace('ws:', 'wss:'));
  expect(await tryConnect({ ...options, config })).toMatchObject({
    stage: 'tls',
    problem: expect.stringMatching(/does not speak TLS/),
  });
});
