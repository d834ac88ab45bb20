import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '../../src/config/load.ts';
import { tempDir } from '../support/temp.ts';

export const ACCOUNT = `zello:
  network: acme
  username: gateway
  password: hunter-2
  channels: [Dispatch]
`;

export const USRP = `${ACCOUNT}radio:
  type: usrp
`;

export const WIRED = `${ACCOUNT}radio:
  capture: plughw:CARD=Device
  playback: plughw:CARD=Device
  ptt: { type: gpio, pin: 17 }
  cos: { type: gpio, pin: 27 }
`;

export function saved(content, name = 'radiogate.yaml', folder = tempDir()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function load(content, env = {}) {
  return loadConfig(saved(content), env);
}

/** The error that `action` throws. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('It was accepted.');
}

export function refused(content, env = {}) {
  return refusal(() => load(content, env));
}

const pair = generateKeyPairSync('rsa', { modulusLength: 2048 });
export const PRIVATE_KEY = pair.privateKey.export({ type: 'pkcs8', format: 'pem' });
export const PUBLIC_KEY = pair.publicKey;
