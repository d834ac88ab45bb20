import { literalPattern } from '../base/text.ts';
import type { Direction } from '../link/over.ts';
import type { CallRecord } from './record.ts';

/** A call must meet every condition given. */
export interface CallFilter {
  /** Each word must occur, in any case, in the transcript, the summary, the talker or the channel. */
  text?: string;
  direction?: Direction;
  /** Part of the talker's name, in any case. */
  talker?: string;
  /** Started at or after. */
  since?: Date;
  /** Started before. */
  until?: Date;
}

const STORED_TIME = /"time":"([^"]+)"/;

/** Parsing is most of a search's cost, so stored text is sifted first. A sift may pass too much, never too little. */
export class Matcher {
  private readonly words: RegExp[];
  private readonly talker: RegExp | undefined;
  private readonly stored: RegExp[];

  constructor(private readonly filter: CallFilter) {
    const words = filter.text?.split(/\s+/).filter(Boolean) ?? [];
    this.words = words.map(anyCase);
    this.talker = filter.talker ? anyCase(filter.talker) : undefined;
    this.stored = [...words, filter.talker ?? ''].filter(Boolean).map((part) => anyCase(asStored(part)));
    if (filter.direction) this.stored.push(new RegExp(`"direction":"${filter.direction}"`));
  }

  siftSegment(text: string): boolean {
    return this.stored.every((pattern) => pattern.test(text));
  }

  siftCall(lines: readonly string[]): boolean {
    if (!this.stored.every((pattern) => lines.some((line) => pattern.test(line)))) return false;
    if (!this.filter.since && !this.filter.until) return true;
    return lines.some((line) => this.inPeriod(STORED_TIME.exec(line)?.[1] ?? ''));
  }

  matches(call: CallRecord): boolean {
    const searched = [call.transcript?.text, call.summary?.text, call.talker, call.channel].join('\n');
    return (
      (this.filter.direction ?? call.direction) === call.direction &&
      (this.talker?.test(call.talker) ?? true) &&
      this.inPeriod(call.time) &&
      this.words.every((word) => word.test(searched))
    );
  }

  private inPeriod(time: string): boolean {
    const { since, until } = this.filter;
    const ms = Date.parse(time);
    return (!since || ms >= since.getTime()) && (!until || ms < until.getTime());
  }
}

function anyCase(text: string): RegExp {
  return new RegExp(literalPattern(text), 'iu');
}

function asStored(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}
