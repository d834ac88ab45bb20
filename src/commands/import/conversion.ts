import { type Draft, expectation, type Value } from '../setup/draft.ts';

/** Something to say about one setting of the other program. It never holds the value, which may be a secret. */
export interface Remark {
  key: string;
  reason: string;
}

const LOG_LEVELS = new Map(
  Object.entries({ debug: 'debug', info: 'info', warn: 'warn', warning: 'warn', error: 'error', critical: 'error' }),
);

/** Keeps account of another program's settings, so that none goes missing without a word. */
export class Conversion {
  readonly draft: Draft = new Map();
  /** Carried over, but worth a look. */
  readonly notes: Remark[] = [];
  private readonly dropped: Remark[] = [];
  private readonly untouched: Set<string>;

  constructor(
    readonly program: string,
    private readonly source: ReadonlyMap<string, unknown>,
  ) {
    this.untouched = new Set(source.keys());
  }

  get notCarried(): Remark[] {
    const reason = `is not a setting of ${this.program} that radiogate knows.`;
    return [...this.dropped, ...[...this.untouched].map((key) => ({ key, reason }))];
  }

  /** The text of a setting, which is thereby accounted for. Undefined if it is absent or empty. */
  take(from: string): string | undefined {
    const value = this.source.get(from);
    this.untouched.delete(from);
    if (typeof value === 'object') this.drop([from], 'holds a list, where one value was expected.');
    return typeof value === 'string' && value !== '' ? value : undefined;
  }

  carry(from: string, to: string, convert: (typed: string) => Value = String): void {
    const typed = this.take(from);
    if (typed !== undefined) this.put(from, to, convert(typed));
  }

  put(from: string, to: string, value: Value): void {
    const expected = expectation(to, value);
    if (expected === undefined) this.draft.set(to, value);
    else this.dropped.push({ key: from, reason: `does not fit ${to}, which ${expected}.` });
  }

  carryLogLevel(from: string): void {
    this.carry(from, 'log.level', (typed) => LOG_LEVELS.get(typed.toLowerCase()) ?? typed);
  }

  /** Names those of the settings that are present. */
  drop(keys: readonly string[], reason: string): void {
    for (const key of keys) {
      this.untouched.delete(key);
      if ((this.source.get(key) ?? '') !== '') this.dropped.push({ key, reason });
    }
  }
}
