import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';

export const KEY = 'test-key-1234';

/** Serves on loopback until the test ends, and then fails it if the client broke the protocol. */
export async function listen(server, violations: string[], scheme: string) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
    expect(violations).toEqual([]);
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/** `admit` returns an HTTP status to refuse with, or the function that takes the WebSocket. */
export function webSocketServer(admit) {
  const sockets = new WebSocketServer({ noServer: true });
  return createServer().on('upgrade', (request, socket, head) => {
    socket.on('error', () => {});
    const answer = admit(new URL(request.url, 'ws://server'), request.headers);
    if (typeof answer === 'number') socket.end(`HTTP/1.1 ${answer} No\r\nContent-Length: 0\r\n\r\n`);
    else sockets.handleUpgrade(request, socket, head, (client) => answer(client.on('error', () => {})));
  });
}
