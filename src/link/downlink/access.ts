import { sameName } from '../../base/text.ts';
import type { Config } from '../../config/schema.ts';
import type { Envelope } from '../../zello/api.ts';

/** Why a Zello message may not go on the air. A sender who was never named could be anyone, so fails either list. */
export function accessRefusal(
  { allow, deny, privateOnAir }: Config['access'],
  message: Envelope,
): 'private' | 'notAllowed' | undefined {
  if (message.for && !privateOnAir) return 'private';
  const listedIn = (names: string[]) => names.some((name) => sameName(name, message.from));
  const denied = listedIn(deny) || (deny.length > 0 && message.from === '');
  return denied || (allow.length > 0 && !listedIn(allow)) ? 'notAllowed' : undefined;
}
