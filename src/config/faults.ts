import { EXIT_BAD_CONFIG, OperatorError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import type { Fault } from './fields.ts';

const MAX_FAULTS_SHOWN = 100;

/** `key` is empty where a file is too broken to tell. */
export interface PlacedFault extends Fault {
  line?: number;
  variable?: string;
}

/** Everything that is wrong with a config. No secret is ever part of it. */
export class ConfigError extends OperatorError {
  constructor(
    name: string,
    readonly faults: readonly PlacedFault[],
  ) {
    const shown = faults.slice(0, MAX_FAULTS_SHOWN).map((fault) => `  ${describeFault(fault)}`);
    if (faults.length > shown.length) shown.push(`  ...and ${faults.length - shown.length} more.`);
    const heading = `${name} has ${faults.length === 1 ? 'a fault' : `${faults.length} faults`}:`;
    super([heading, ...shown].map(printable).join('\n'), EXIT_BAD_CONFIG);
  }
}

export function describeFault({ key, problem, line, variable }: PlacedFault): string {
  const place = variable ?? (line && `line ${line}`);
  return `${place ? `${place}: ` : ''}${`${key} ${problem}`.trim()}`;
}
