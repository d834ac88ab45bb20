import notify from 'systemd-notify';
import { messageOf } from '../base/errors.ts';
import { seconds } from '../base/text.ts';
import type { Gateway } from './gateway.ts';
import { notifySocket } from './systemd-socket.ts';
import { followStatus } from './systemd-status.ts';
import { keepWatch } from './systemd-watchdog.ts';

/** Shorter than the gap between two status lines, so that they cannot overtake each other. */
const PROGRAM_LIMIT_MS = 1900;

/** Tells systemd that a started gateway is ready, and keeps it informed until the process ends. Never waits. */
export function reportToSystemd(
  gateway: Pick<Gateway, 'config' | 'link' | 'port' | 'zello' | 'clock' | 'log'>,
  socket: string,
): void {
  const { clock, log } = gateway;
  const sendDatagram = notifySocket(socket);
  let unheard = false;
  let programWorks = true;

  function send(message: string): void {
    try {
      sendDatagram(message);
      unheard = false;
    } catch (error) {
      if (!unheard)
        log.warn(`systemd cannot be reached at ${socket}, and may restart the gateway: ${messageOf(error)}`);
      unheard = true;
    }
  }

  async function announce(status: string, ready = false): Promise<void> {
    if (programWorks) {
      try {
        return await new Promise((resolve, reject) => {
          const limit = clock.after(PROGRAM_LIMIT_MS, () => reject(`it took over ${seconds(PROGRAM_LIMIT_MS)}`));
          notify({ ready, status })
            .then(() => resolve(), reject)
            .finally(() => limit.cancel());
        });
      } catch (error) {
        programWorks = false;
        log.info(`Going on without the systemd-notify program, which does no harm: ${messageOf(error)}`);
      }
    }
    send(`${ready ? 'READY=1\n' : ''}STATUS=${status}`);
  }

  void announce(followStatus(gateway, announce), true);

  const { WATCHDOG_USEC, WATCHDOG_PID = process.pid } = process.env;
  const periodMs = Number(WATCHDOG_USEC) / 1000;
  // Starting a program stalls the audio, which is too dear a price to pay every two seconds.
  if (periodMs > 0 && Number(WATCHDOG_PID) === process.pid) keepWatch(gateway, periodMs, () => send('WATCHDOG=1'));
}
