import { systemClock } from '../../base/clock.ts';
import { createLog } from '../../base/log.ts';
import { printable } from '../../base/text.ts';
import { tryLogon } from '../../zello/try-logon.ts';
import { configOf, type Draft, isUnder } from './draft.ts';

export const KICK_WARNING = 'Testing the logon disconnects any gateway or phone that is using this account.';

export interface LogonResult {
  worked: boolean;
  message: string;
  warnings: string[];
}

export async function testLogon(draft: Draft): Promise<LogonResult> {
  // The radio may be yet to come, and a USRP port is the one that needs no settings.
  const account = [...draft].filter(([key]) => isUnder(key, ['zello']));
  const config = configOf(new Map([...account, ['radio.type', 'usrp']]));
  const log = createLog({ level: 'silent', format: 'text' });
  const { problem, channels, warnings } = await tryLogon({ config, log, clock: systemClock });
  const joined = channels.map(({ name, usersOnline }) => `${name} (${usersOnline} online)`).join(', ');
  return {
    worked: problem === undefined,
    message: printable(problem ?? `Logged on and joined ${joined}.`),
    warnings: warnings.map(printable),
  };
}
