import { type DestinationStream, type Logger, pino } from 'pino';
import { printable } from './text.ts';

/** Write each message as a sentence that stands alone: a terminal shows no fields. */
export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error' | 'fatal'>;

export interface LogSettings {
  level: string;
  format: 'auto' | 'json' | 'text';
}

const MAX_UNWRITTEN_BYTES = 1024 * 1024;

export function createLog({ level, format }: LogSettings, output: DestinationStream = standardOutput()): Log {
  const asText = format === 'text' || (format === 'auto' && process.stdout.isTTY);
  return pino(
    { level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (name) => ({ level: name }) } },
    asText ? { write: (json) => output.write(toText(json)) } : output,
  );
}

/** A log reader that stalls or goes away must not freeze the process, which may be holding PTT. */
function standardOutput(): DestinationStream {
  const { stdout } = process;
  let lostLines = 0;
  stdout.on('error', () => {});
  return {
    write(line) {
      if (stdout.writableLength > MAX_UNWRITTEN_BYTES) {
        lostLines++;
        return;
      }
      if (lostLines > 0) {
        const msg = `${lostLines} log lines were lost, because nothing was reading the log.`;
        stdout.write(`${JSON.stringify({ level: 'warn', msg })}\n`);
        lostLines = 0;
      }
      stdout.write(line);
    },
  };
}

function toText(json: string): string {
  const { time, level, msg, err } = JSON.parse(json);
  const stack = typeof err?.stack === 'string' ? `${err.stack.split('\n').map(printable).join('\n')}\n` : '';
  const timeOfDay = new Date(time).toTimeString().slice(0, 8);
  return `${timeOfDay} ${String(level).toUpperCase().padEnd(5)} ${printable(String(msg))}\n${stack}`;
}
