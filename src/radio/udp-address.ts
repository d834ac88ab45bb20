import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIP, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import { codeOf, messageOf, OperatorError } from '../base/errors.ts';
import { type HostAndPort, splitAddress } from '../config/network-fields.ts';
import { isMulticast } from '../config/sections/network-ports.ts';

export interface UdpAddress extends HostAndPort {
  /** In the form in which the system reports a packet's sender. */
  ip: string;
  family: 4 | 6;
}

export interface Ends {
  listen: string;
  peer: string;
}

/** The IP version that two addresses are to share: IPv4, unless one is written as IPv6. */
function familyOf(...addresses: string[]): 4 | 6 {
  return addresses.some((address) => address.startsWith('[')) ? 6 : 4;
}

export async function resolveAddress(key: string, typed: string, family: 4 | 6): Promise<UdpAddress> {
  const address = splitAddress(typed);
  if (!address) throw new OperatorError(`${key} must be an address and port, such as 127.0.0.1:5004.`);
  try {
    const found = isIP(address.host) ? address.host : (await lookup(address.host, family)).address;
    return { ...address, family, ip: new SocketAddress({ address: found, family: `ipv${family}` }).address };
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    throw new OperatorError(`Cannot find "${address.host}" (${cause}). Check ${key}, and that the network is up.`);
  }
}

export async function resolveEnds(section: string, settings: Ends): Promise<Record<keyof Ends, UdpAddress>> {
  const family = familyOf(settings.listen, settings.peer);
  const listen = await resolveAddress(`${section}.listen`, settings.listen, family);
  return { listen, peer: await resolveAddress(`${section}.peer`, settings.peer, family) };
}

export function groupOf(...ends: UdpAddress[]): string | undefined {
  return ends.map(({ ip }) => ip).find(isMulticast);
}

/** Whether anything is bound where the port would listen, even on a multicast group, which the port would share. */
export async function isAddressTaken(section: string, settings: Ends): Promise<boolean> {
  const probe = createSocket(`udp${familyOf(settings.listen, settings.peer)}`);
  try {
    const { listen, peer } = await resolveEnds(section, settings);
    await once(probe.bind(listen.port, groupOf(listen, peer) ?? listen.ip), 'listening');
    return false;
  } catch (error) {
    return codeOf(error) === 'EADDRINUSE';
  } finally {
    probe.close();
  }
}

/** The IPv4 address of an interface that is given by name or by address. */
export function interfaceAddress(key: string, nameOrAddress: string): string {
  const up = Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses.filter(({ family }) => family === 'IPv4').map(({ address }) => ({ name, address })),
  );
  const found = up.find(({ name, address }) => name === nameOrAddress || address === nameOrAddress);
  if (found) return found.address;
  const choices = up.map(({ name, address }) => `${name} (${address})`).join(', ') || 'none';
  throw new OperatorError(`The network interface "${nameOrAddress}" is not up. Check ${key}. Up now: ${choices}.`);
}
