import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { EXIT_BAD_CONFIG } from '../../src/base/errors.ts';
import { serviceOf } from '../../src/config/locations.ts';
import { startSite } from '../support/daemon.ts';
import { tone, toOpus } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';

const LISTENER = `
import json, socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1].replace('@', '\\0'))
print(flush=True)
while True: print(json.dumps(listener.recv(4096).decode()), flush=True)`;

/** systemd's end of the socket. Node has no Unix datagrams, hence Python. */
async function listen(NOTIFY_SOCKET = join(tempDir(), 'notify')) {
  const child = spawn('python3', ['-c', LISTENER, NOTIFY_SOCKET]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    output += text;
  });
  await once(child.stdout, 'data');
  const messages = () => output.split('\n').slice(1, -1).map(JSON.parse);
  return {
    child,
    env: { NOTIFY_SOCKET },
    messages,
    hears: (pattern) => expect.poll(() => messages().join('\n')).toMatch(pattern),
  };
}

test('the daemon reports READY and its status, and feeds the watchdog', async () => {
  const [{ run, zello }, systemd] = [await startSite(), await listen()];
  await run({ ...systemd.env, WATCHDOG_USEC: '400000' });
  await systemd.hears(/^READY=1$/m);
  await systemd.hears(/^STATUS=Zello is online in Dispatch\./m);
  await expect.poll(() => systemd.messages().filter((one) => one === 'WATCHDOG=1').length).toBeGreaterThan(3);
  zello.faults.httpStatus = 503;
  zello.drop();
  await systemd.hears(/online in Dispatch[\s\S]*^STATUS=Zello is (offline|connecting)\./m);
});

test.each([
  ['is missing', undefined],
  ['fails', 'exit 1'],
  ['hangs', 'while kill -0 $PPID; do /bin/sleep 1; done'],
])('READY is sent though the systemd-notify program %s', async (_, script) => {
  const PATH = tempDir();
  if (script) writeFileSync(join(PATH, 'systemd-notify'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const [{ run }, systemd] = [await startSite(), await listen(`@${PATH}`)];
  const daemon = await run({ ...systemd.env, PATH });
  await systemd.hears(/^READY=1\nSTATUS=Zello/m);
  await daemon.logged(/without the systemd-notify program/);
  expect(systemd.messages()).not.toContain('WATCHDOG=1');
});

test('a systemd that does not read its socket does not stop the link', async () => {
  const [{ run, zello, node }, systemd] = [await startSite(), await listen()];
  systemd.child.kill('SIGSTOP');
  const daemon = await run({ ...systemd.env, WATCHDOG_USEC: '4000', PATH: '' });
  await daemon.logged(/systemd cannot be reached/);
  await zello.user('alice').talk(toOpus(tone(500, 500, 8000), 8000));
  await expect.poll(() => node.overs.filter((over) => over.unkeyed)).not.toHaveLength(0);
});

const unit = (name: string) => readFileSync(`systemd/${name}.service`, 'utf8');

test.each(['radiogate', 'radiogate@'])('systemd-analyze rates %s.service at 3.0 or lower', (name) => {
  const args = ['security', '--offline=true', `systemd/${name}.service`];
  const { stdout, stderr } = spawnSync('systemd-analyze', args, { encoding: 'utf8' });
  expect(stderr).not.toMatch(/radiogate@?\.service:\d+/);
  expect(Number(/Overall exposure level for \S+ ([\d.]+)/.exec(stdout)[1])).toBeLessThanOrEqual(3);
});

test('the template is the same unit, but for its names', () => {
  const plain = unit('radiogate@').replaceAll('/%i.yaml', '/radiogate.yaml');
  expect(plain.replace(/-%i| \(%i\)|@NAME/g, '')).toBe(unit('radiogate'));
});

test.each([
  ['radiogate', unit('radiogate')],
  ['radiogate@north', unit('radiogate@').replaceAll('%i', 'north')],
])('the commands agree with %s on its config, its state and its exit status', (name, text) => {
  const setting = (key: string) => new RegExp(`^${key}=(.*)$`, 'm').exec(text)[1];
  const config = setting('ExecStart').split(' ').at(-1);
  expect(serviceOf(config)).toEqual({ unit: name, stateDir: `/var/lib/${setting('StateDirectory')}` });
  expect(setting('RestartPreventExitStatus')).toBe(String(EXIT_BAD_CONFIG));
});
