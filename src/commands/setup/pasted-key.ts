import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../../base/clock.ts';
import { say, stopped } from './questions.ts';

const MAX_KEY_CHARACTERS = 16_384;
const PASTE_GAP_MS = 500;
const CTRL_C = '\x03';

/** Takes a key pasted at the terminal, unseen. Returns a private file that holds it until this process ends. */
export async function pastedKeyFile(): Promise<string> {
  const pasting = readPaste();
  say('step', 'Paste the whole private key now, with its BEGIN and END lines. It is not shown.');
  const pasted = await pasting;
  const folder = mkdtempSync(join(tmpdir(), 'radiogate-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  // Closing the terminal must not leave the key behind.
  for (const signal of ['SIGHUP', 'SIGTERM']) process.once(signal, () => process.exit(1));
  const file = join(folder, 'pasted.pem');
  writeFileSync(file, pasted, { mode: 0o600 });
  return file;
}

/** A prompt would take the first line for the whole answer, and show the rest as answers to the next ones. */
function readPaste(): Promise<string> {
  const { stdin } = process;
  return new Promise((resolve, reject) => {
    let pasted = '';
    let lastDataAt = systemClock.now();
    const onData = (chunk: Buffer | string): void => {
      // Enter by itself is someone asking why nothing happens: the paste lacked its END line.
      const gaveUp = String(chunk) === '\r' && systemClock.now() - lastDataAt > PASTE_GAP_MS;
      lastDataAt = systemClock.now();
      pasted += chunk;
      const isWhole = /-----END [A-Z ]+-----/.test(pasted);
      if (!isWhole && !gaveUp && !pasted.includes(CTRL_C) && pasted.length < MAX_KEY_CHARACTERS) return;
      stdin.off('data', onData).setRawMode(false).pause();
      if (pasted.includes(CTRL_C)) reject(stopped());
      else resolve(pasted);
    };
    stdin.setRawMode(true).on('data', onData).resume();
  });
}
