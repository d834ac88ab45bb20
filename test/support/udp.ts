import { createSocket } from 'node:dgram';
import { once } from 'node:events';

export async function bindUdp(host = '127.0.0.1', port = 0) {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  await once(socket.bind(port, host), 'listening');
  return socket;
}

/** A UDP port on loopback that was free a moment ago. */
export async function freeUdpPort() {
  const socket = await bindUdp();
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}
