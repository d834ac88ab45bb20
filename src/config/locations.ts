import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, parse, resolve } from 'node:path';
import { codeOf } from '../base/errors.ts';

export const CONFIG_NAME = 'radiogate.yaml';
export const SERVICE_FOLDER = '/etc/radiogate';

type Env = Record<string, string | undefined>;

/** The file that a command reads: `--config`, $RADIOGATE_CONFIG, this folder's, then the service's. */
export function findConfigFile(file: string | undefined, env: Env = process.env): string | undefined {
  const found = file || env.RADIOGATE_CONFIG || [CONFIG_NAME, join(SERVICE_FOLDER, CONFIG_NAME)].find(mayExist);
  return found && resolve(found);
}

/** A file that this user may not see is still the one meant, and reading it gives the better message. */
function mayExist(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch (error) {
    return codeOf(error) === 'EACCES' && isAbsolute(path);
  }
}

/** The unit that runs a config, if it is one of the service's. */
export function serviceOf(file: string | undefined): { unit: string; stateDir: string } | undefined {
  if (file === undefined || dirname(file) !== SERVICE_FOLDER) return undefined;
  const { name } = parse(file);
  return name === 'radiogate'
    ? { unit: 'radiogate', stateDir: '/var/lib/radiogate' }
    : { unit: `radiogate@${name}`, stateDir: `/var/lib/radiogate-${name}` };
}

/** A person who names the service's config means the service's state, though systemd gives them no variable. */
export function defaultStateDir(file: string | undefined, env: Env): string {
  const stateHome = env.XDG_STATE_HOME && isAbsolute(env.XDG_STATE_HOME) ? env.XDG_STATE_HOME : undefined;
  return (
    env.STATE_DIRECTORY?.split(':')[0] ||
    serviceOf(file)?.stateDir ||
    join(stateHome ?? join(env.HOME || homedir(), '.local/state'), 'radiogate')
  );
}

export function pathFrom(folder: string, typed: string): string {
  return typed.startsWith('~/') ? join(homedir(), typed.slice(2)) : resolve(folder, typed);
}
