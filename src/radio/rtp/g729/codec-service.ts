import * as v from 'valibot';
import { type Clock, systemClock } from '../../../base/clock.ts';
import { OperatorError } from '../../../base/errors.ts';
import { printable } from '../../../base/text.ts';
import { G729, isFrame } from './frames.ts';
import { ask, type ServiceAddress, serviceProblem } from './service-socket.ts';
import { CodecSession } from './session.ts';

export const WRONG_LENGTH = 'answered with audio of the wrong length';

// The documented reply and the real one differ in the other fields.
const Format = v.object({ encodingName: v.string(), config: v.optional(v.string(), '') });
const Capabilities = v.object({ inbound: Format, outbound: Format });

export interface CodecService {
  /** The service's own setting decides this, whatever a session asks for. */
  readonly annexB: boolean;
  readonly encoder: CodecSession;
  readonly decoder: CodecSession;
  close(): void;
}

export interface ServiceListener {
  speech(session: 'encoder' | 'decoder', speaking: boolean): void;
  failed(problem: string): void;
}

/** Asks what the service can do, then opens one session each way. */
export async function openCodecService(address: ServiceAddress, listener: ServiceListener): Promise<CodecService> {
  const annexB = await queryAnnexB(address);
  const pcmu = { encodingName: 'PCMU', channels: '1', sampleRate: 8000 };
  const g729 = { encodingName: 'G729', channels: 1, sampleRate: 8000, config: `annexb=${annexB ? 'yes' : 'no'}` };
  const session = (name: 'encoder' | 'decoder', inbound: object, outbound: object): CodecSession => {
    const speech = (speaking: boolean): void => listener.speech(name, speaking);
    return new CodecSession(address, { inbound, outbound }, { speech, failed: listener.failed });
  };
  const encoder = session('encoder', pcmu, g729);
  const decoder = session('decoder', g729, pcmu);
  const close = (): void => {
    encoder.close();
    decoder.close();
  };
  try {
    await Promise.all([encoder.open(), decoder.open()]);
  } catch (error) {
    close();
    throw error;
  }
  return { annexB, encoder, decoder, close };
}

async function queryAnnexB(address: ServiceAddress): Promise<boolean> {
  const { socket, answer } = await ask(address, { method: 'queryCapabilities' }, Capabilities);
  // The service is documented to close this socket, but does not.
  socket.terminate();
  const formats = [answer.inbound, answer.outbound];
  const [g729, pcmu] = ['G729', 'PCMU'].map((name) => formats.find((one) => one.encodingName.toUpperCase() === name));
  if (g729 && pcmu) return !/annexb=no/i.test(g729.config);
  const offered = formats.map(({ encodingName }) => printable(encodingName).slice(0, 20)).join(' and ');
  throw new OperatorError(serviceProblem(address, `offers ${offered} instead of G729 and PCMU`));
}

/**
 * Opens the service as the port does, and passes one frame through both sessions.
 * Rejects with an OperatorError that says what is wrong and what to do.
 */
export async function checkCodecService(url: string, clock: Clock = systemClock): Promise<{ annexB: boolean }> {
  const address = { url, clock };
  let service: CodecService | undefined;
  let problem = serviceProblem(address, WRONG_LENGTH);
  const failed = (cause: string): void => {
    problem = cause;
    service?.close();
  };
  const convert = async (session: CodecSession, audio: Buffer, fits: (reply: Buffer) => boolean): Promise<void> => {
    const reply = await new Promise<Buffer | undefined>((resolve) => session.convert(audio, resolve));
    if (!reply || !fits(reply)) throw new OperatorError(problem);
  };
  try {
    service = await openCodecService(address, { speech() {}, failed });
    await Promise.all([
      convert(service.encoder, Buffer.alloc(G729.frameSamples, 0xff), isFrame),
      convert(service.decoder, Buffer.alloc(G729.frameBytes), (pcmu) => pcmu.length === G729.frameSamples),
    ]);
    return { annexB: service.annexB };
  } finally {
    service?.close();
  }
}
