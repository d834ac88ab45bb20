import { onTestFinished } from 'vitest';
import { bindUdp, freeUdpPort } from './udp.ts';

/** Builds an RTP packet, sharing no code with the port. `extension` counts 32-bit words. */
export function rtpPacket({ sequence, timestamp, payload, payloadType = 0, ssrc = 1, ...extras }) {
  const { marker = false, csrcs = 0, extension = undefined, padding = 0 } = extras;
  const header = Buffer.alloc(12 + 4 * csrcs + (extension === undefined ? 0 : 4 + 4 * extension), 0xee);
  header[0] = 0x80 | (padding ? 0x20 : 0) | (extension === undefined ? 0 : 0x10) | csrcs;
  header[1] = (marker ? 0x80 : 0) | payloadType;
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  header.writeUInt32BE(ssrc, 8);
  if (extension !== undefined) header.writeUInt16BE(extension, 14 + 4 * csrcs);
  return Buffer.concat([header, payload, Buffer.alloc(padding, padding)]);
}

/** Stands in for a radio-over-IP box on loopback. Give `box.radio(...)` to the gateway as its `radio` settings. */
export async function startRtpBox() {
  const socket = await bindUdp();
  onTestFinished(() => void socket.close());
  const gatewayPort = await freeUdpPort();
  const packets = [];
  socket.on('message', (packet) =>
    packets.push({
      flags: packet[0],
      marker: packet[1] >= 0x80,
      payloadType: packet[1] & 0x7f,
      sequence: packet.readUInt16BE(2),
      timestamp: packet.readUInt32BE(4),
      ssrc: packet.readUInt32BE(8),
      payload: packet.subarray(12),
    }),
  );
  const addresses = { listen: `127.0.0.1:${gatewayPort}`, peer: `127.0.0.1:${socket.address().port}` };
  const sendBytes = (bytes: Buffer) => socket.send(bytes, gatewayPort, '127.0.0.1');
  return {
    /** What the gateway has sent. */
    packets,
    gatewayPort,
    radio: (settings = {}) => ({ type: 'rtp', rtp: { ...addresses, ...settings } }),
    send: (fields) => sendBytes(rtpPacket(fields)),
    sendBytes,
  };
}
