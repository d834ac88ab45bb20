import { createLog } from '../../src/base/log.ts';

/** The real logger, writing into an array. */
export function captureLog() {
  const lines = [];
  const log = createLog({ level: 'debug', format: 'json' }, { write: (json) => lines.push(JSON.parse(json)) });
  const matching = (pattern: RegExp) => lines.filter((line) => pattern.test(line.msg));
  return { log, lines, matching };
}
