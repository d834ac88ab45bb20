import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { tone } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';
import { alarmBoard, startWeb } from './support.ts';

const RULES = resolve('config/prometheus-alerts.yml');

function promtool(args: string[], input = '') {
  const { status, stdout, stderr, error } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, error?.message ?? stdout + stderr).toBe(0);
}

/** Each series, as it is written, with its value. */
function seriesOf(text: string) {
  return Object.fromEntries([...text.matchAll(/^(\w.*) (\S+)$/gm)].map(([, series, value]) => [series, Number(value)]));
}

test('what happened before the first scrape is counted, and a scrape changes nothing', async () => {
  const gateway = await startWeb({ timing: { txTimeoutMs: 3000 }, access: { deny: ['guest'] } });
  const { get, zelloSays, radio, clock, rate, zello, bus, transmissions, results } = gateway;
  radio.talk(tone(1000, 2000, rate));
  await clock.advance(500);
  zelloSays('waits', tone(1000, 600, rate));
  await clock.advance(6000);
  zelloSays('guest', tone(1000, 600, rate));
  await clock.advance(1000);
  zelloSays('long', tone(1000, 5000, rate));
  await clock.advance(12_000);
  zello.events.emit('reconnect');
  for (const glitch of ['overrun', 'underrun', 'underrun']) radio.events.emit('glitch', glitch);
  bus.emit('transcript', results[0], { text: 'hello', provider: 'test' });
  bus.emit('notTranscribed', results[1], 'the provider is down', 'failed');
  bus.emit('notTranscribed', results[1], 'it was silent', 'wordless');
  bus.emit('alarms', alarmBoard({}, 3));

  const keyedMs = transmissions.reduce((sum, { keyedAt, unkeyedAt }) => sum + unkeyedAt - keyedAt, 0);
  const { waitedMs } = results.find(({ talker }) => talker === 'waits');
  expect(waitedMs).toBeGreaterThan(1000);
  await get('/metrics');
  expect(seriesOf((await get('/metrics')).text)).toMatchObject({
    'radiogate_overs_total{direction="rx",outcome="delivered"}': 1,
    'radiogate_overs_total{direction="tx",outcome="delayed"}': 1,
    'radiogate_overs_total{direction="tx",outcome="dropped"}': 2,
    'radiogate_drops_total{direction="tx",reason="notAllowed"}': 1,
    'radiogate_drops_total{direction="tx",reason="txTimeout"}': 1,
    'radiogate_drops_total{direction="rx",reason="stale"}': 0,
    'radiogate_airtime_seconds_total{direction="rx"}': results.find((over) => over.direction === 'rx').lengthMs / 1000,
    'radiogate_airtime_seconds_total{direction="tx"}': expect.closeTo(keyedMs / 1000, 2),
    'radiogate_delay_seconds_bucket{direction="tx",le="1"}': 0,
    'radiogate_delay_seconds_bucket{direction="tx",le="5"}': 1,
    'radiogate_delay_seconds_sum{direction="tx"}': waitedMs / 1000,
    'radiogate_timeouts_total{direction="tx"}': 1,
    'radiogate_underruns_total{buffer="playback"}': 2,
    'radiogate_transcriptions_total{result="complete"}': 1,
    'radiogate_transcriptions_total{result="failed"}': 1,
    'radiogate_transcriptions_total{result="wordless"}': 1,
    'radiogate_alarm_active{alarm="Door"}': 1,
    radiogate_overruns_total: 1,
    radiogate_reconnects_total: 1,
    radiogate_outbox_deliveries: 3,
    radiogate_keyed: 0,
  });
});

test('promtool accepts the output whatever the names hold, and the manual lists every metric', async () => {
  const { get, bus } = await startWeb({ zello: { channels: ['Fire "North" \\ {1}'] } });
  bus.emit('alarms', alarmBoard({ name: 'Door"} 1\nfake 2' }));
  const { text, headers } = await get('/metrics');
  expect(headers['content-type']).toMatch(/^text\/plain; version=0.0.4/);
  promtool(['check', 'metrics'], text);
  expect(Object.keys(seriesOf(text)).filter((series) => !series.startsWith('radiogate_'))).toEqual([]);

  const served = [...text.matchAll(/^# TYPE (\w+)/gm)].map(([, name]) => name);
  const documented = [...readFileSync('docs/metrics.md', 'utf8').matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name);
  expect(documented.sort()).toEqual(served.sort());
});

test('each example rule fires on its fault alone, and none on a healthy gateway', async () => {
  const { get } = await startWeb();
  const healthy = { ...seriesOf((await get('/metrics')).text), 'up{job="radiogate"}': 1 };
  const [zero, one, rising] = ['0+0x70', '1+0x70', '0+1x70'];
  const faults = {
    RadiogateUnreachable: ['up{job="radiogate"}', zero],
    RadiogateZelloOffline: ['radiogate_zello_online', zero],
    RadiogateRadioDown: ['radiogate_radio_up', zero],
    RadiogateAlarmsUndelivered: ['radiogate_outbox_deliveries', one],
    RadiogateCarrierStuck: ['radiogate_cos_stuck', one],
    RadiogateLinkLeftOff: ['radiogate_link_enabled', zero],
    RadiogateTransmitTimeout: ['radiogate_timeouts_total{direction="tx"}', rising],
    RadiogateLosingOvers: ['radiogate_drops_total{direction="rx",reason="stale"}', rising],
    RadiogateReconnecting: ['radiogate_reconnects_total', rising],
    RadiogateAudioGlitches: ['radiogate_underruns_total{buffer="jitter"}', rising],
    RadiogateTranscriptionFailing: ['radiogate_transcriptions_total{result="failed"}', rising],
    RadiogateRestarting: ['radiogate_uptime_seconds', '0+60x9 '.repeat(7).trim()],
  };
  const { groups } = parse(readFileSync(RULES, 'utf8'));
  expect(groups[0].rules.map(({ alert }) => alert)).toEqual(Object.keys(faults));

  const expecting = (alerts: string[], [faulty, values] = []) => ({
    interval: '1m',
    input_series: Object.entries(healthy).map(([series, value]) => ({
      series,
      values: series === faulty ? values : `${value}+0x70`,
    })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '65m',
        exp_samples: alerts.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  });
  const tests = [expecting([]), ...Object.entries(faults).map(([alert, fault]) => expecting([alert], fault))];
  const file = join(tempDir(), 'rules-test.json');
  writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests }));
  promtool(['check', 'rules', RULES]);
  promtool(['test', 'rules', file]);
});
