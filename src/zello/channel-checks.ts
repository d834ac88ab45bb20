import { sameName } from '../base/text.ts';
import type { Channel, Zello } from './api.ts';

/** An empty name means the first channel. */
export function channelNamed(zello: Zello, name: string): Channel | undefined {
  return name === '' ? zello.channels[0] : zello.channels.find((channel) => sameName(channel.name, name));
}

/** Why nothing can be sent to the channel for now. */
export function obstacle(zello: Zello, channel: Channel): string | undefined {
  if (channel.online) return undefined;
  return `Channel "${channel.name}" is not online. ${zello.status.problem ?? ''}`.trim();
}

/** Why an online channel will never take this kind of message. Voice has no `kind`. */
export function unsupported(zello: Zello, channel: Channel, kind?: keyof Channel['supports']): string | undefined {
  if (zello.listenOnly) return 'The Zello logon is listen-only, so it can send nothing.';
  if (!kind || channel.supports[kind]) return undefined;
  return `Channel "${channel.name}" does not take ${kind}. Its owner can allow that in the channel's settings.`;
}
