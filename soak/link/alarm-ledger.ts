import type { Clock } from '../../src/base/clock.ts';
import type { Report } from '../report.ts';
import { WINDOWS_OF_A_WHOLE_MARK } from './marks.ts';
import { ALARMS, type SoakAlarm } from './settings.ts';

/** An alarm rests this long before its next use, so that a second copy of one raise cannot pass for the next. */
const REST_MS = 180_000;

interface Raise {
  awaited: Set<'text' | 'webhook' | 'voice'>;
  heard: number[];
}

/** Each raise of an alarm is owed as a Zello text, a voice message and a webhook. None may be dropped. */
export class AlarmLedger {
  private readonly raised = new Map<SoakAlarm, Raise>();
  private readonly restsUntil = new Map<SoakAlarm, number>();

  constructor(
    private readonly clock: Clock,
    private readonly report: Report,
  ) {}

  get settled(): boolean {
    return this.raised.size === 0;
  }

  get spare(): SoakAlarm | undefined {
    return ALARMS.find((alarm) => !this.raised.has(alarm) && (this.restsUntil.get(alarm) ?? 0) <= this.clock.now());
  }

  expect(alarm: SoakAlarm): void {
    this.report.count('Alarms: raised');
    this.raised.set(alarm, { awaited: new Set(['text', 'webhook', 'voice']), heard: alarm.marks.map(() => 0) });
  }

  read(as: 'text' | 'webhook', text: string): void {
    for (const alarm of this.raised.keys()) if (text.includes(`${alarm.name} is raised`)) this.arrive(alarm, as);
  }

  hear(mark: number): void {
    for (const [alarm, { heard }] of this.raised) {
      if (!alarm.marks.includes(mark)) continue;
      heard[alarm.marks.indexOf(mark)]++;
      if (heard.every((windows) => windows >= WINDOWS_OF_A_WHOLE_MARK)) this.arrive(alarm, 'voice');
    }
  }

  close(): void {
    for (const [{ name }, { awaited, heard }] of this.raised) {
      this.report.fail(`${name} never arrived as ${[...awaited].join(' or ')}. Windows heard: ${heard.join(' ')}.`);
    }
    if (this.report.countOf('Alarms: raised') === 0) this.report.fail('No alarm could be raised.');
  }

  private arrive(alarm: SoakAlarm, as: 'text' | 'webhook' | 'voice'): void {
    const { awaited } = this.raised.get(alarm) ?? {};
    if (!awaited?.delete(as) || awaited.size > 0) return;
    this.report.count('Alarms: arrived as text, voice and webhook');
    this.raised.delete(alarm);
    this.restsUntil.set(alarm, this.clock.now() + REST_MS);
  }
}
