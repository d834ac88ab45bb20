import type { Clock } from '../../src/base/clock.ts';
import type { Report } from '../report.ts';
import { MARK_MS, WINDOWS_OF_A_WHOLE_MARK } from './marks.ts';
import { TIMING, TRAFFIC_MARKS } from './settings.ts';

/** By then an over has either gone or gone stale, however often it was resumed. */
const VERDICT_AFTER_MS = 240_000;
const LEAST_SHARE_WHOLE = 0.7;

export interface Entry {
  talker: string;
  marks: number[];
  /** How many windows of each mark came out on the other side. */
  heard: number[];
  /** How many windows of each mark can be read in the packets put in, if they were Opus already. */
  legible?: number[];
  /** How many of its marks, from the first, are known to have reached the gateway. */
  owed: number;
  startedAt: number;
  endedAt?: number;
  logged?: { reason?: string; at: number };
}

/** Every over of one direction: what was put in, what came out, and what the log says of it. */
export class Ledger {
  /** Overs that reached the gateway, in whole or in part. */
  owedOvers = 0;
  private readonly open = new Map<string, Entry>();
  private readonly byMark = new Map<number, Entry>();
  private overs = 0;
  private nextMark = 0;

  constructor(
    private readonly route: string,
    private readonly prefix: string,
    private readonly clock: Clock,
    private readonly report: Report,
  ) {}

  begin(length: number): Entry {
    const marks = Array.from({ length }, () => this.nextMark++ % TRAFFIC_MARKS);
    const talker = `${this.prefix}${++this.overs}`;
    const entry = { talker, marks, heard: marks.map(() => 0), owed: 0, startedAt: this.clock.now() };
    for (const mark of marks) this.byMark.set(mark, entry);
    this.open.set(talker, entry);
    return entry;
  }

  end(entry: Entry, owed: number): void {
    const now = this.clock.now();
    Object.assign(entry, { owed, endedAt: now });
    if (owed > 0) this.owedOvers++;
    for (const old of this.open.values()) if (now - (old.endedAt ?? now) > VERDICT_AFTER_MS) this.judge(old);
  }

  hear(mark: number): void {
    const entry = this.byMark.get(mark);
    if (entry) entry.heard[entry.marks.indexOf(mark)]++;
  }

  readLog(talker: string, reason: string | undefined): void {
    const entry = this.open.get(talker);
    // A stream whose audio is 2 s late is closed as empty, and begins again. That excuses nothing.
    if (entry && reason !== 'noAudio' && !entry.logged?.reason) entry.logged = { reason, at: this.clock.now() };
  }

  get settled(): boolean {
    return [...this.open.values()].every(
      (entry) => !entry.owed || entry.logged?.reason || (entry.logged && isWhole(entry)),
    );
  }

  close(): void {
    for (const entry of this.open.values()) this.judge(entry);
    const whole = this.report.countOf(`${this.route}: arrived whole`);
    if (whole <= LEAST_SHARE_WHOLE * this.owedOvers) {
      this.report.fail(`${this.route}: only ${whole} of ${this.owedOvers} overs arrived whole.`);
    }
  }

  private judge(entry: Entry): void {
    const { talker, marks, heard, owed, logged, startedAt } = entry;
    this.open.delete(talker);
    for (const mark of marks) if (this.byMark.get(mark) === entry) this.byMark.delete(mark);
    const verdict = verdictOn(entry);
    this.report.count(`${this.route}: ${verdict ?? 'UNACCOUNTED FOR'}`);
    if (verdict) return;
    this.report.fail(
      `${this.route}: ${talker}, begun at ${Math.round(startedAt)} ms, was owed ${owed} marks. Windows heard of each: ` +
        `${heard.join(' ')}. The log says ${logged ? (logged.reason ?? 'delivered') : 'nothing'}.`,
    );
  }
}

function isWhole({ heard, legible, owed }: Entry): boolean {
  const needed = (index: number) => Math.min(WINDOWS_OF_A_WHOLE_MARK, legible?.[index] ?? Number.POSITIVE_INFINITY);
  return heard.slice(0, owed).every((windows, index) => windows >= needed(index));
}

/** Undefined if nothing accounts for it. A logged drop counts only if its reason can be true. */
function verdictOn(entry: Entry): string | undefined {
  const { owed, marks, logged, startedAt } = entry;
  if (owed === 0) return 'never reached the gateway';
  if (!logged) return undefined;
  if (logged.reason === 'stale' && logged.at - startedAt >= TIMING.maxWaitMs) return 'logged as dropped, stale';
  if (logged.reason === 'txTimeout' && marks.length * MARK_MS > TIMING.txTimeoutMs / 2) {
    return 'logged as dropped, txTimeout';
  }
  if (logged.reason || !isWhole(entry)) return undefined;
  return owed === marks.length ? 'arrived whole' : 'arrived as far as it had reached the gateway';
}
