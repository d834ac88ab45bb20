import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { samplesOf } from '../../src/audio/pcm.ts';

const QUIET = ['-hide_banner', '-loglevel', 'error'];

/** Decodes headerless 8 kHz mono audio: `mulaw`, `alaw` or `g729`. */
export function ffmpegDecode(format: string, input: Uint8Array) {
  const rate = format === 'g729' ? [] : ['-ar', '8000'];
  return samplesOf(execFileSync('ffmpeg', [...QUIET, '-f', format, ...rate, '-i', '-', '-f', 's16le', '-'], { input }));
}

/** Resolves with what ffmpeg wrote. It is killed when the test ends. */
export async function ffmpeg(args: string[], input: Uint8Array | string) {
  const child = spawn('ffmpeg', [...QUIET, ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const [output, errors] = [[], []];
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => errors.push(chunk));
  child.stdin.end(input);
  const [code] = await once(child, 'close');
  if (code) throw new Error(`ffmpeg failed: ${errors.join('')}`);
  return Buffer.concat(output);
}
