import { lookup } from 'node:dns/promises';
import { isIP, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import { codeOf, messageOf, OperatorError } from '../base/errors.ts';
import { type HostAndPort, splitAddress } from '../config/network-fields.ts';

export interface UdpAddress extends HostAndPort {
  /** In the form in which the system reports a packet's sender. */
  ip: string;
  family: 4 | 6;
}

/** The IP version that two addresses are to share: IPv4, unless one is written as IPv6. */
export function familyOf(...addresses: string[]): 4 | 6 {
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
