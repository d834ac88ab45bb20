import { onTestFinished } from 'vitest';
import { Emitter } from '../../src/base/emitter.ts';
import { captureLog } from './log.ts';
import { ManualClock } from './manual-clock.ts';
import { testConfig } from './scenario.ts';

let overCount = 0;

/** Starts one feature, with the test in the link's place: it sends the events of an over, and no time passes. */
export async function featureBench(start, settings = {}, { sampleRate = 16000, clock = new ManualClock() } = {}) {
  const config = testConfig(settings);
  const { log, lines, matching } = captureLog();
  const link = { events: new Emitter(), sampleRate };
  const posts = [];
  const zello = { events: new Emitter(), sendText: async (text, to) => void posts.push({ text, ...to }) };
  const bus = new Emitter();
  const feature = await start({ config, log, clock, link, zello, bus });

  let stopping;
  const stop = () => {
    stopping ??= Promise.resolve(feature.stop());
    return stopping;
  };
  onTestFinished(() => Promise.all([stop(), clock.advance(5000)]));

  const begin = (facts = {}) => {
    const defaults = { direction: 'rx', kind: 'traffic', channel: 'Dispatch', talker: '', streamIds: [] };
    const over = { id: `over${++overCount}`, startedAt: clock.wallTime(), ...defaults, ...facts };
    link.events.emit('overStart', over);
    return over;
  };
  /** Through one array that is then wiped, as the link's are only valid during the call. */
  const say = (over, samples) => {
    const frame = new Int16Array(sampleRate / 50);
    for (let at = 0; at < samples.length; at += frame.length) {
      const part = samples.subarray(at, at + frame.length);
      frame.set(part);
      link.events.emit('overAudio', over, frame.subarray(0, part.length));
      frame.fill(0);
    }
  };
  const finish = (over, result = {}) => {
    link.events.emit('overEnd', over);
    link.events.emit('overResult', over, { outcome: 'delivered', lengthMs: 2000, peakDb: -9, waitedMs: 0, ...result });
    return over;
  };
  return { config, clock, link, zello, posts, bus, lines, matching, stop, begin, say, finish };
}
