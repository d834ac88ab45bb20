import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { resolveConfig } from '../../src/config/load.ts';
import { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { createZello } from '../../src/zello/client.ts';
import { captureLog } from '../support/log.ts';
import { ManualClock } from '../support/manual-clock.ts';
import { tempDir } from '../support/temp.ts';

/** Loopback delivers within the write, so enough turns of the event loop finish any exchange, however busy the machine. */
export async function settle(turns = 40) {
  for (let turn = 0; turn < turns; turn++) await setImmediate();
}

export function until(condition) {
  return vi.waitUntil(condition, { timeout: 20_000, interval: 2 });
}

/** A manual clock that lets the sockets finish talking after each timer. */
export class SocketClock extends ManualClock {
  private readonly due = new Set<{ at: number }>();

  override after(ms, action) {
    const entry = { at: this.now() + Math.max(0, ms) };
    this.due.add(entry);
    const timer = super.after(ms, () => {
      this.due.delete(entry);
      action();
    });
    const cancel = () => {
      this.due.delete(entry);
      timer.cancel();
    };
    return { cancel };
  }

  async pass(ms) {
    const end = this.now() + ms;
    do {
      await settle();
      await this.advance(Math.max(0, Math.min(end, ...[...this.due].map(({ at }) => at)) - this.now()));
    } while (this.now() < end);
    await settle();
  }
}

export async function startSimulator(options = {}) {
  const simulator = await ZelloSimulator.start(options);
  onTestFinished(() => simulator.stop());
  return simulator;
}

export function configFor(url, zello = {}, rest = {}) {
  const account = zello.anonymous ? {} : { username: 'gateway', password: 'hunter2' };
  const radio = { type: 'usrp' };
  return resolveConfig({ zello: { url, ...account, channels: ['Dispatch'], ...zello }, radio, ...rest });
}

/** A started client, and all that it emits and logs. */
export function startClient(config, clock, options = {}) {
  const logged = captureLog();
  const zello = createZello({ config, log: logged.log, clock, ...options });
  const seen = { text: [], image: [], location: [], transcription: [], status: [], reconnect: [] };
  for (const name of Object.keys(seen)) zello.events.on(name, (value) => seen[name].push(value ?? zello.status.state));
  const heard = [];
  const entryOf = (stream) => heard.find((entry) => entry.stream === stream && !entry.stopped);
  const strays = [];
  zello.events.on('streamStart', (stream) => heard.push({ stream, packets: [], lost: [], stopped: false }));
  zello.events.on('streamPacket', (stream, opus, lostBefore) => {
    (entryOf(stream)?.packets ?? strays).push(opus);
    entryOf(stream)?.lost.push(lostBefore);
  });
  zello.events.on('streamStop', (stream) => {
    if (entryOf(stream)) entryOf(stream).stopped = true;
    else strays.push(stream);
  });
  onTestFinished(async () => {
    await zello.stop();
    expect(strays).toEqual([]);
    expect(heard.filter((entry) => !entry.stopped)).toEqual([]);
  });
  zello.start();
  return { zello, seen, heard, ...logged };
}

/** The real client and the simulator on one socket, with time under the test's control. */
export async function rig({
  server = {},
  zello = {},
  config = {},
  before = (_simulator) => {},
  wallErrorMs = () => 0,
} = {}) {
  const clock = new SocketClock();
  const simulator = await startSimulator({ clock, ...server });
  before(simulator);
  const gatewayClock = {
    now: () => clock.now(),
    after: (ms, action) => clock.after(ms, action),
    wallTime: () => new Date(clock.wallTime().getTime() + wallErrorMs()),
  };
  const client = startClient(configFor(simulator.url, zello, config), gatewayClock);
  await settle();
  const sent = (name) => simulator.commands.filter(({ command }) => command === name);
  return { clock, simulator, sent, ...client };
}

export async function onlineRig(options = {}) {
  const parts = await rig(options);
  await until(() => parts.zello.status.state === 'online');
  return parts;
}

/** Adds ways to start a stream and to speak into it in real time. */
export async function talkingRig(options = {}) {
  const parts = await onlineRig(options);
  const broken = [];
  const start = (request = {}) =>
    parts.zello.startStream({ sampleRate: 16_000, packetMs: 60, onBroken: (error) => broken.push(error), ...request });
  const say = async (stream, count, from = 0) => {
    for (const opus of packets(count, from)) {
      stream.send(opus);
      await parts.clock.pass(60);
    }
  };
  return { ...parts, broken, start, say };
}

/** Lets a test look at a promise without waiting for it. */
export function watch(promise) {
  const outcome = { settled: false, value: undefined, error: undefined };
  promise.then(
    (value) => Object.assign(outcome, { settled: true, value }),
    (error) => Object.assign(outcome, { settled: true, error }),
  );
  return outcome;
}

/** Shaped like a 60 ms Opus packet, and numbered. */
export function packet(number) {
  return Buffer.of(0x58, number >> 8, number & 0xff);
}

export function packets(count, from = 0) {
  return Array.from({ length: count }, (_, index) => packet(from + index));
}

let keyPair;

/** A developer's key: the simulator's option, and the gateway's settings. */
export function developerKey(type = 'pkcs8') {
  keyPair ??= generateKeyPairSync('rsa', { modulusLength: 2048 });
  const privateKeyFile = join(tempDir(), 'zello.pem');
  writeFileSync(privateKeyFile, keyPair.privateKey.export({ type, format: 'pem' }));
  return {
    server: { developer: { issuer: 'county', publicKey: keyPair.publicKey } },
    zello: { issuer: 'county', privateKeyFile },
  };
}

/** A certificate that is its own CA. With `days: 0` it has expired. */
export function certificate({ name = 'IP:127.0.0.1', days = 2 } = {}) {
  const folder = tempDir();
  const [key, request, caFile, names] = ['key', 'csr', 'pem', 'ext'].map((type) => join(folder, `server.${type}`));
  const openssl = (words, ...rest) => execFileSync('openssl', [...words.split(' '), ...rest], { stdio: 'pipe' });
  writeFileSync(names, `subjectAltName=${name}`);
  openssl('req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test', '-keyout', key, '-out', request);
  openssl(`x509 -req -days ${days}`, '-in', request, '-signkey', key, '-extfile', names, '-out', caFile);
  return { tls: { key: readFileSync(key), cert: readFileSync(caFile) }, caFile };
}
