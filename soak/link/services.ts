import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { codeOf } from '../../src/base/errors.ts';

export const AILMENTS = ['dead', 'hangs', 'fails', 'breaks off'] as const;

/** A web server on loopback that can fall ill. `answer` sees only the requests that it takes while well. */
export class FlakyServer {
  port = 0;
  private ailment: (typeof AILMENTS)[number] | undefined;
  private readonly server = createServer((request, response) => {
    buffer(request).then(
      (body) => this.respond(body, response),
      () => {},
    );
  });

  constructor(private readonly answer: (body: Buffer) => unknown) {}

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  async start(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    // A dead one keeps its port, which someone else might otherwise take.
    this.server.on('connection', (socket) => this.ailment === 'dead' && socket.resetAndDestroy());
    return this;
  }

  suffer(ailment: (typeof AILMENTS)[number] | undefined): void {
    this.ailment = ailment;
    if (ailment === 'dead') this.server.closeAllConnections();
  }

  async stop(): Promise<void> {
    await new Promise((closed) => this.server.close(closed).closeAllConnections());
  }

  private respond(body: Buffer, response: ServerResponse): void {
    if (!this.ailment) response.end(JSON.stringify(this.answer(body)));
    else if (this.ailment === 'fails') response.writeHead(503).end('Out of order');
    else if (this.ailment === 'breaks off') response.writeHead(500).write('{"text":"', () => response.destroy());
  }
}

/** Recording stops while under 50 MB is free. */
const DISK_BYTES = 56 * 1024 * 1024;

/** A real file system that can be filled to the last block. It needs a mount namespace of this process's own. */
export class SmallDisk {
  constructor(readonly path: string) {
    mkdirSync(path, { recursive: true });
    execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${DISK_BYTES}`, 'soak', path]);
  }

  fill(): void {
    try {
      const ballast = Buffer.alloc(DISK_BYTES / 64);
      for (;;) writeFileSync(join(this.path, 'ballast'), ballast, { flag: 'a' });
    } catch (error) {
      if (codeOf(error) !== 'ENOSPC') throw error;
    }
  }

  free(): void {
    rmSync(join(this.path, 'ballast'));
  }
}
