const MAX_FAILURES_SHOWN = 30;

/** What one run counted, and what went wrong. Any failure makes the process exit with 1. */
export class Report {
  failures = 0;
  private readonly counts = new Map<string, number>();
  private readonly notes: string[] = [];

  constructor(readonly title: string) {}

  count(what: string, more = 1): void {
    this.counts.set(what, this.countOf(what) + more);
  }

  countOf(what: string): number {
    return this.counts.get(what) ?? 0;
  }

  note(line: string): void {
    this.notes.push(line);
  }

  fail(problem: string): void {
    process.exitCode = 1;
    if (++this.failures <= MAX_FAILURES_SHOWN) console.log(`FAILED, ${this.title}: ${problem}`);
  }

  print(): void {
    const counts = [...this.counts].sort().map(([what, count]) => `${String(count).padStart(8)}  ${what}`);
    const verdict = this.failures > 0 ? `${this.failures} failures` : 'passed';
    console.log([`\n${this.title}: ${verdict}`, ...counts, ...this.notes.map((line) => `  ${line}`)].join('\n'));
  }
}
