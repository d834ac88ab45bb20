import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { rtpPacket } from '../support/rtp-box.ts';
import { bindUdp } from '../support/udp.ts';
import { level, packetsRead, startPort } from './network-port.ts';

// These tests change routes and use multicast, so this file runs itself again in a network namespace of its own.
const namespace = readlinkSync('/proc/self/ns/net');
const outerNamespace = process.env.OUTER_NET_NAMESPACE;
const UNSHARE = ['--map-root-user', '--net'];
const GROUP = '239.1.2.3';

if (outerNamespace && outerNamespace !== namespace) {
  describe('in a network namespace', insideNamespace);
} else {
  test('multicast, and a network that comes and goes', { timeout: 180_000 }, async ({ skip }) => {
    const trial = spawnSync('unshare', [...UNSHARE, 'true'], { encoding: 'utf8' });
    skip(trial.status !== 0, `No network namespace can be made here: ${trial.error ?? trial.stderr}`);
    const vitest = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', import.meta.filename];
    const env = {
      ...process.env,
      OUTER_NET_NAMESPACE: namespace,
      NO_COLOR: '1',
      PATH: `${process.env.PATH}:/usr/sbin`,
    };
    const { stdout } = await promisify(execFile)('unshare', [...UNSHARE, ...vitest], { env });
    expect(stdout).toMatch(/Tests +\d+ passed/);
  });
}

function ip(command: string) {
  execFileSync('ip', command.split(' '));
}

/** Another member of the group. */
async function joinGroup(group: string, port: number) {
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  onTestFinished(() => void socket.close());
  await once(socket.bind(port, group), 'listening');
  socket.addMembership(group, '127.0.0.1');
  socket.setMulticastInterface('127.0.0.1');
  const sources = [];
  socket.on('message', (packet) => sources.push(packet.readUInt32BE(8)));
  const talk = (to = group) =>
    socket.send(rtpPacket({ sequence: 0, timestamp: 0, payload: Buffer.alloc(160) }), port, to);
  return { sources, talk };
}

function insideNamespace() {
  beforeEach(() => {
    ip('link set lo up multicast on');
    ip('route flush table main');
  });

  test.each([
    { listen: `${GROUP}:5004`, multicastInterface: 'lo' },
    { listen: '0.0.0.0:5004', multicastInterface: '127.0.0.1' },
    { listen: '127.0.0.1:5004' },
  ])('talks on a group and hears the others, but never itself: %j', async (settings) => {
    const member = await joinGroup(GROUP, 5004);
    const { port, heard, matching } = await startPort({ type: 'rtp', rtp: { peer: `${GROUP}:5004`, ...settings } });
    expect(matching(/stays inside this computer/)).toHaveLength(settings.multicastInterface ? 0 : 1);
    port.key('alice');
    port.write(level(1000));
    port.unkey();
    await expect.poll(() => member.sources).toHaveLength(1);
    await packetsRead();
    expect(heard).toMatchObject({ samples: [], carrier: [], rejectedPacket: 0 });
    member.talk();
    await expect.poll(() => heard.samples.length).toBe(160);
  });

  test('sends to one group and hears only another, though they share a port', async () => {
    const [radio, desk] = [await joinGroup(GROUP, 5004), await joinGroup('239.1.2.4', 5004)];
    const rtp = { listen: `${GROUP}:5004`, peer: '239.1.2.4:5004', multicastInterface: 'lo' };
    const { port, heard } = await startPort({ type: 'rtp', rtp });
    port.key('alice');
    port.write(level(1000));
    desk.talk();
    desk.talk('127.0.0.1');
    await expect.poll(() => desk.sources).toHaveLength(2);
    await packetsRead();
    expect([heard.samples, radio.sources]).toEqual([[], []]);
    radio.talk();
    await expect.poll(() => heard.samples.length).toBe(160);
  });

  test('joins its group once there is a route, and names an interface that is missing', async () => {
    const rtp = { listen: `${GROUP}:5004`, peer: `${GROUP}:5004` };
    const { port, clock } = await startPort({ type: 'rtp', rtp });
    expect(port.problem).toMatch(/Cannot join the multicast group 239.1.2.3/);
    ip('route add 224.0.0.0/4 dev lo');
    await clock.advance(500);
    await expect.poll(() => port.problem).toBeUndefined();

    const misnamed = await startPort({ type: 'rtp', rtp: { ...rtp, multicastInterface: 'eth9' } });
    expect(misnamed.port.problem).toMatch(/"eth9" is not up.*Up now: lo \(127.0.0.1\)/);
  });

  test('waits for its own address and a route to the peer, and goes down when the route does', async () => {
    const { port, clock } = await startPort({
      type: 'usrp',
      usrp: { listen: '192.0.2.1:34001', peer: '192.0.2.2:32001' },
    });
    expect(port.problem).toMatch(/does not have that address/);
    ip('address add 192.0.2.1/32 dev lo');
    await clock.advance(500);
    await expect.poll(() => port.problem).toMatch(/Cannot send to 192.0.2.2:32001 \(ENETUNREACH\)/);
    ip('address add 192.0.2.2/32 dev lo');
    await clock.advance(1000);
    await expect.poll(() => port.problem).toBeUndefined();

    port.key('alice');
    ip('address del 192.0.2.2/32 dev lo');
    port.write(level(1));
    await expect.poll(() => port.problem).toMatch(/Cannot send to 192.0.2.2:32001/);
  });

  test('knows an IPv6 peer however its address is written', async ({ skip }) => {
    const peer = await bindUdp('::1', 5006).catch(() => skip('This kernel has no IPv6.'));
    onTestFinished(() => void peer.close());
    const { heard } = await startPort({ type: 'rtp', rtp: { listen: '[::]:5004', peer: '[0:0:0:0:0:0:0:1]:5006' } });
    peer.send(rtpPacket({ sequence: 0, timestamp: 0, payload: Buffer.alloc(160) }), 5004, '::1');
    await expect.poll(() => heard.samples.length).toBe(160);
  });
}
