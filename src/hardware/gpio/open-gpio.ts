import type { Log } from '../../base/log.ts';
import type { Config } from '../../config/schema.ts';
import type { Gpio } from './gpio.ts';

export async function openGpio(_settings: Config['gpio'], _log: Log): Promise<Gpio> {
  throw new Error('Not built yet.');
}
