// The protocol of sd_notify(3): one datagram to a Unix socket, which Node cannot send by itself.
import { endianness } from 'node:os';
import koffi from 'koffi';
import { libc, systemError } from '../hardware/system-calls.ts';

const openSocket = libc.func('int socket(int domain, int type, int protocol)');
const sendTo = libc.func('long sendto(int fd, const void *data, size_t size, int flags, const void *to, int toSize)');
const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0x80000;
/** libsystemd would wait for a busy systemd, and the audio with it. */
const MSG_DONTWAIT = 0x40;

/** The function returned sends one message, or throws. A `path` that starts with @ is an abstract name. */
export function notifySocket(path: string): (message: string) => void {
  const address = Buffer.from(`\0\0${path.replace(/^@/, '\0')}`);
  address[`writeUInt16${endianness()}`](AF_UNIX);
  let fd = -1;
  return (message) => {
    if (fd < 0) fd = openSocket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const data = Buffer.from(message);
    if (fd < 0 || sendTo(fd, data, data.length, MSG_DONTWAIT, address, address.length) < 0) {
      throw systemError(koffi.errno());
    }
  };
}
