import type { Command } from 'commander';
import { OperatorError } from '../base/errors.ts';

export function define(command: Command): void {
  command.action(() => {
    throw new OperatorError('Not built yet.');
  });
}
