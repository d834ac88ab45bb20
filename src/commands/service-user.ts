import { spawnSync } from 'node:child_process';

export const SERVICE_USER = 'radiogate';
const LOOK_UP_LIMIT_MS = 5000;

export interface User {
  uid: number;
  gid: number;
}

export const isRoot = (): boolean => process.getuid?.() === 0;

/** Undefined if the service is not installed. */
export function serviceUser(): User | undefined {
  const options = { encoding: 'utf8', timeout: LOOK_UP_LIMIT_MS } as const;
  const { status, stdout } = spawnSync('getent', ['passwd', SERVICE_USER], options);
  if (status !== 0) return undefined;
  const [, , uid, gid] = stdout.split(':');
  return { uid: Number(uid), gid: Number(gid) };
}
