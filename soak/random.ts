/** A seeded source of chance (xorshift32). Each actor has its own, so that one cannot disturb another's choices. */
export class Random {
  private state = 0;

  constructor(seed: number, actor: string) {
    for (const letter of `${actor} ${seed}`) this.state = Math.imul(this.state ^ letter.charCodeAt(0), 0x9e3779b1);
    this.state ||= 1;
  }

  /** A whole number from `least` to `most`. */
  between(least: number, most: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return least + Math.floor(((this.state >>> 0) / 2 ** 32) * (most - least + 1));
  }

  oneIn(times: number): boolean {
    return this.between(1, times) === 1;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }

  /** Every choice once in a random order, and so on for ever. */
  *deal<T>(choices: readonly T[]): Generator<T, never> {
    for (;;) {
      const deck = [...choices];
      while (deck.length > 0) yield deck.splice(this.between(0, deck.length - 1), 1)[0];
    }
  }
}
