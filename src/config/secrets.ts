import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../base/errors.ts';
import type { PlacedFault } from './faults.ts';
import type { Section } from './fields.ts';
import type { Given, Variables } from './given.ts';
import { hasRole, leavesOf, variableFor } from './keys.ts';
import { pathFrom } from './locations.ts';
import { readTextFile } from './text-file.ts';

const MAX_SECRET_KIB = 32;

/** The last line break is the editor's. Spaces may be the secret's own. */
export function readSecretFile(path: string): string {
  return readTextFile(path, MAX_SECRET_KIB).replace(/\n+$/, '');
}

/**
 * Turns each systemd credential into the variable that names its file, unless a variable is set already.
 * A credential is named after its key, less any `File`: `zello.password`, `zello.privateKey`.
 */
export function credentialVariables(section: Section, folder: string | undefined, variables: Variables): Variables {
  if (!folder) return {};
  const offers = leavesOf(section).flatMap(([key, leaf]) => {
    if (!hasRole(leaf, 'secret') && !(hasRole(leaf, 'path') && key.endsWith('File'))) return [];
    const name = key.replace(/File$/, '');
    const file = join(folder, name);
    return !variables[variableFor(name)] && existsSync(file) ? [[variableFor(`${name}File`), file]] : [];
  });
  return { ...Object.fromEntries(offers), ...variables };
}

/** Puts the content of each secret's file where the secret would have been typed. Returns what went wrong. */
export function fetchSecrets(section: Section, given: Given, variables: Variables, folder: string): PlacedFault[] {
  return leavesOf(section).flatMap(([key, leaf]): PlacedFault[] => {
    if (!hasRole(leaf, 'secret')) return [];
    const [variable, fileVariable] = [variableFor(key), variableFor(`${key}File`)];
    const fromVariables = Boolean(variables[variable] || variables[fileVariable]);
    const file = fromVariables ? variables[fileVariable] : given.get(`${key}File`);
    given.delete(`${key}File`);
    if (!file) return [];
    const refuse = (problem: string) => [
      { key: `${key}File`, problem, variable: fromVariables ? fileVariable : undefined },
    ];
    if (fromVariables ? variables[variable] : given.get(key)) {
      return refuse(`cannot be set together with ${fromVariables ? variable : key}. Keep one of them.`);
    }
    if (typeof file !== 'string') return refuse('must be the name of a file.');
    const path = pathFrom(folder, file);
    try {
      const secret = readSecretFile(path);
      if (secret === '') return refuse('names an empty file. Put the secret in it.');
      if (fromVariables) variables[variable] = secret;
      else given.set(key, secret);
      return [];
    } catch (error) {
      // What was typed may be the secret itself, in the wrong key, so a bare word is not repeated.
      const isSurelyPath = /^[./~]|\.[a-z-]+$/.test(file) || existsSync(path);
      return refuse(`is not usable. ${messageOf(error).replace(path, isSurelyPath ? path : 'Its file')}`);
    }
  });
}
