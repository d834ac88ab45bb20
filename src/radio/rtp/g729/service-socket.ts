import * as v from 'valibot';
import { type RawData, WebSocket } from 'ws';
import type { Clock } from '../../../base/clock.ts';
import { codeOf, messageOf, OperatorError } from '../../../base/errors.ts';
import { seconds } from '../../../base/text.ts';

const ANSWER_MS = 3000;
const MAX_MESSAGE_BYTES = 64 * 1024;
const TCP_KEEP_ALIVE_MS = 30_000;

export interface ServiceAddress {
  url: string;
  clock: Clock;
  signal?: AbortSignal;
}

/** Names the service by its host alone, since a URL can hold a password. */
export function serviceProblem({ url }: ServiceAddress, what: string): string {
  const remedy = 'Check that it is running, and that radio.rtp.codecServiceUrl points to it.';
  return `The G.729 codec service at ${new URL(url).host} ${what}. ${remedy}`;
}

export function readMessage<Schema extends v.GenericSchema>(
  schema: Schema,
  data: RawData,
): v.InferOutput<Schema> | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), data.toString());
  return result.success ? result.output : undefined;
}

/** Connects, sends `request`, and waits for an answer of the given shape. The service itself never reports an error. */
export function ask<Schema extends v.GenericSchema>(
  service: ServiceAddress,
  request: object,
  schema: Schema,
): Promise<{ socket: WebSocket; answer: v.InferOutput<Schema> }> {
  return new Promise((resolve, reject) => {
    service.signal?.throwIfAborted();
    const socket = new WebSocket(service.url, { perMessageDeflate: false, maxPayload: MAX_MESSAGE_BYTES });
    const timer = service.clock.after(ANSWER_MS, () => fail(`did not answer within ${seconds(ANSWER_MS)}`));
    const abort = (): void => fail('is no longer needed');
    const settle = (): void => {
      timer.cancel();
      service.signal?.removeEventListener('abort', abort);
      // Every error is followed by a close, which is what the socket's next owner acts on.
      socket.removeAllListeners().on('error', () => {});
    };
    const fail = (what: string): void => {
      settle();
      socket.terminate();
      reject(new OperatorError(serviceProblem(service, what)));
    };
    service.signal?.addEventListener('abort', abort);
    socket.on('upgrade', (response) => response.socket.setKeepAlive(true, TCP_KEEP_ALIVE_MS));
    socket.on('open', () => socket.send(JSON.stringify(request)));
    socket.on('error', (error) => fail(`cannot be reached (${codeOf(error) ?? messageOf(error)})`));
    socket.on('close', () => fail('closed the connection without answering'));
    socket.on('message', (data) => {
      const answer = readMessage(schema, data);
      if (answer === undefined) return;
      settle();
      resolve({ socket, answer });
    });
  });
}
