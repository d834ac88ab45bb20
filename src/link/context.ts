import type { Clock } from '../base/clock.ts';
import type { Emitter } from '../base/emitter.ts';
import type { Log } from '../base/log.ts';
import type { Config } from '../config/schema.ts';
import type { RadioPort } from '../radio/port.ts';
import type { Zello } from '../zello/api.ts';
import type { LinkEvents } from './api.ts';

/** What every part of the link works with. */
export interface LinkContext {
  config: Config;
  log: Log;
  clock: Clock;
  port: RadioPort;
  zello: Zello;
  events: Emitter<LinkEvents>;
}
