import { expect, test } from 'vitest';
import { startScenario } from '../support/scenario.ts';
import { tone } from '../support/speech.ts';

const RATE = 8000;
const speech = (ms: number) => tone(500, ms, RATE);

/** Overlapping messages, a time-out and a radio over, with the link switched off from within the nth `event`. */
async function switchOffWithin(event, nth: number) {
  const timing = { txTimeoutMs: 1200, txCooldownMs: 200, hangMs: 100, postTxInhibitMs: 100 };
  const s = await startScenario({ timing }, { sampleRate: RATE });
  let [seen, started, keyedWhileOff] = [0, 0, false];
  s.link.events.on('overStart', () => started++);
  s.link.events.on(event, () => ++seen === nth && s.link.setEnabled(false, 'a feature'));
  s.link.events.on('txAudio', () => {
    keyedWhileOff ||= !s.link.status().enabled;
  });
  for (const from of ['ann', 'bob']) s.zelloSays(from, speech(600));
  await s.clock.advance(3000);
  await s.radioSays(speech(400));
  await s.clock.advance(1000);
  expect({ nth, keyedWhileOff, keyed: s.radio.keyed, settled: s.results.length }).toEqual({
    nth,
    keyedWhileOff: false,
    keyed: false,
    settled: started,
  });
  expect(s.link.status().enabled).toBe(seen < nth);
  return seen >= nth;
}

test.each(['status', 'overStart', 'overEnd', 'overResult', 'txTimeout'])(
  'a feature may switch the link off from within any %s event',
  async (event) => {
    let nth = 1;
    while (await switchOffWithin(event, nth)) nth++;
    expect(nth).toBeGreaterThan(1);
  },
);

test('an undertone that throws costs neither the message nor a dead carrier', async () => {
  const s = await startScenario({}, { sampleRate: RATE });
  s.link.setUndertone(() => {
    throw new Error('planted');
  });
  s.zelloSays('ann', speech(600));
  await s.clock.advance(2000);
  expect(s.radio.keyed).toBe(false);
  expect(s.results).toMatchObject([{ outcome: 'delivered' }]);
  expect(s.matching(/without its CTCSS.*planted/)).toHaveLength(1);
});

test.each(['key', 'write', 'queuedMs', 'unkey'])('a port that goes down inside %s loses nothing', async (method) => {
  const s = await startScenario({}, { sampleRate: RATE });
  const original = s.radio[method];
  s.radio[method] = (...args) => {
    s.radio[method] = original;
    const result = s.radio[method](...args);
    s.radio.unplug();
    return result;
  };
  s.zelloSays('ann', speech(600));
  await s.clock.advance(2000);
  expect(s.link.status()).toMatchObject({ keyed: false, radioProblem: expect.any(String) });
  s.radio.plugIn();
  await s.clock.advance(3000);
  expect(s.results).toHaveLength(1);
  expect(s.results[0].reason).toBeUndefined();
  expect(s.transmissions.at(-1).samples.length).toBeGreaterThan(speech(600).length);
});

test('a message that just misses a key-down does not restart the time-out without a real unkey', async () => {
  const s = await startScenario({ radio: { duplex: true } }, { sampleRate: RATE });
  const announce = () => s.link.announce({ direction: 'tx', label: 'Alarm', samples: speech(200) });
  announce();
  await s.clock.advance(590);
  announce();
  await s.clock.advance(2000);
  const [first, second] = s.transmissions;
  expect(second.keyedAt - first.unkeyedAt).toBeGreaterThanOrEqual(100);
});

test.each(['line', 'vox', 'packets'])(
  'transmit-only with %s waits for the channel, and sends nothing',
  async (source) => {
    const s = await startScenario({}, { sampleRate: RATE, carrierSource: source, canReceive: false });
    s.radio.talk(speech(3000));
    await s.clock.advance(500);
    s.zelloSays('ann', speech(600));
    await s.clock.advance(8000);
    expect(s.transmissions[0].keyedAt).toBeGreaterThan(3000);
    expect(s.zello.streams).toEqual([]);
    expect(s.lines.map(({ msg }) => msg)).toEqual([expect.stringMatching(/^Zello to radio, ann/)]);
  },
);

test.each([
  ['rx', (s) => s.zello.setOnline(false), /its turn. The test took Zello away/],
  ['tx', (s) => s.radio.unplug(), /its turn. The simulated sound card is unplugged/],
  ['tx', (s) => s.radio.setCarrier(true), /its turn. The radio channel is busy/],
])('a stale %s over is logged with what held it up', async (direction, block, line) => {
  const s = await startScenario({ timing: { maxWaitMs: 500 } }, { sampleRate: RATE });
  block(s);
  s.link.announce({ direction, label: 'Alarm', samples: speech(200) });
  await s.clock.advance(1000);
  expect(s.matching(line)).toHaveLength(1);
});

test('a signal that ends within the inhibit is logged once', async () => {
  const s = await startScenario({ timing: { postTxInhibitMs: 3000 } }, { sampleRate: RATE });
  s.zelloSays('ann', speech(300));
  await s.clock.advance(1200);
  for (const _ of ['Roger', 'out']) {
    await s.radioSays(speech(400));
    await s.clock.advance(200);
  }
  await s.clock.advance(5000);
  expect(s.zello.streams).toEqual([]);
  expect(s.matching(/0.8 s of signal .* was not sent \(timing.postTxInhibitMs\)/)).toHaveLength(1);
});

test.each([
  [{}, /radio\.cos.*Nothing is transmitted/],
  [{ type: 'rtp', duplex: true }, /set radio\.rtp\.carrier to vox\.$/],
  [{ type: 'usrp', duplex: true }, /the node/],
])('a stuck carrier on %j names the remedy for that port', async (radio, remedy) => {
  const s = await startScenario({ radio, timing: { rxTimeoutMs: 1000 } }, { sampleRate: RATE });
  await s.radioSays(speech(1500));
  expect(s.matching(remedy)).toHaveLength(1);
});
