/** One parser, behind as much of the product as can be run for each input. */
export interface Target {
  /** Valid inputs. */
  samples: Buffer[];
  /** Resolves with whether the input had an effect, or was refused. It throws if the product misbehaved. */
  feed(input: Buffer): boolean | Promise<boolean>;
  /** Throws if the product no longer works. */
  finish?(): Promise<void>;
  /** For a slow target, the part of the inputs that it is given. */
  share?: number;
}

export type Targets = Record<string, (folder: string) => Target | Promise<Target>>;

export function jsonLines(...values: unknown[]): Buffer {
  return Buffer.from(values.map((value) => `${JSON.stringify(value)}\n`).join(''));
}
