// A second logon disconnects the first, so a gateway shows the rest of this machine which account it uses.
import { type ZelloSettings, zelloService, zelloUrl } from '../config/sections/zello.ts';
import { claim, isClaimed } from '../hardware/claim.ts';

/** The host is left out, because one server can go by several names. */
function accountId(settings: ZelloSettings): string {
  const service = zelloService(settings);
  return `zello ${service} ${service === 'local' ? zelloUrl(settings).port : ''} ${settings.username.toLowerCase()}`;
}

/** Returns the function that takes the mark away. A gateway runs whether or not it gets one. */
export function markAccount(settings: ZelloSettings): Promise<(() => void) | undefined> {
  return claim(accountId(settings), 'The Zello account').catch(() => undefined);
}

export async function isAccountInUse(settings: ZelloSettings): Promise<boolean> {
  return !settings.anonymous && isClaimed(accountId(settings));
}
