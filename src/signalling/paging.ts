import { sameName } from '../base/text.ts';
import type { SignallingSettings } from '../config/sections/signalling.ts';
import type { FeatureContext } from '../gateway/feature.ts';
import { LENGTH_SLACK_MS, PageDecoder } from './decoders/pages.ts';
import type { Decoder, LongTone, TwoTonePage } from './decoders/signal.ts';
import { describeSignal } from './describe.ts';

type ToneSet = SignallingSettings['pages']['toneSets'][number];

function matches(page: TwoTonePage | LongTone, { aHz, bHz, tolerancePercent, minLengthMs }: ToneSet): boolean {
  const near = (heard: number, wanted: number | undefined) =>
    wanted !== undefined && Math.abs(heard / wanted - 1) * 100 <= tolerancePercent;
  if (page.type === 'twoTone') return near(page.aHz, aHz) && near(page.bHz, bHz);
  return bHz === undefined && near(page.hz, aHz) && page.lengthMs >= minLengthMs - LENGTH_SLACK_MS;
}

/** Logs every page, and makes an alarm source of each that matches a tone set. */
export function paging(context: FeatureContext): Decoder {
  const { config, bus, log } = context;
  const { toneSets } = config.signalling.pages;
  warnOfDeafAlarms(context);

  function tell(text: string): void {
    log.info(text);
    bus.emit('activity', { kind: 'signalling', text });
  }

  return new PageDecoder((page) => {
    const heard = describeSignal(page);
    const names = new Set(toneSets.filter((set) => matches(page, set)).map(({ name }) => name));
    if (names.size === 0) tell(`${heard}. It matches nothing in signalling.pages.toneSets.`);
    for (const name of names) {
      const detail = `${name} was paged.`;
      tell(`${detail} ${heard}.`);
      bus.emit('alarmSource', { event: 'tonePage', name, detail });
    }
  });
}

function warnOfDeafAlarms({ config, log }: FeatureContext): void {
  const { toneSets } = config.signalling.pages;
  for (const { name, event, match } of config.alarms) {
    if (event !== 'tonePage') continue;
    const unknown = match.filter((wanted) => !toneSets.some((set) => sameName(set.name, wanted)));
    if (toneSets.length > 0 && unknown.length === 0) continue;
    const lacking = unknown.length > 0 ? `no set named ${unknown.join(' or ')}` : 'no set';
    log.warn(`Alarm "${name}" waits for a page, but signalling.pages.toneSets has ${lacking}. Add the tones there.`);
  }
}
