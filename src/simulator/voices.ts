import { fileURLToPath } from 'node:url';

/** The demo's speech. It was made with espeak-ng, and is shipped so that the demo runs without it. */
export function voiceFile(name: 'radio' | 'zello' | 'alarm'): string {
  return fileURLToPath(new URL(`./assets/demo-${name}.wav`, import.meta.url));
}
