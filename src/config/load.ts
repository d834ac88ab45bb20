import { dirname, join } from 'node:path';
import { EXIT_BAD_CONFIG, messageOf, OperatorError } from '../base/errors.ts';
import { isTree } from '../base/json.ts';
import { type Document, readDocument } from './document.ts';
import { ConfigError, type PlacedFault } from './faults.ts';
import type { Fault } from './fields.ts';
import { givenIn, settingNames, settingVariables, unknownVariables, type Variables } from './given.ts';
import { impliedDefaults } from './implied.ts';
import { variableFor } from './keys.ts';
import { readLayers } from './layers.ts';
import { CONFIG_NAME, defaultStateDir, findConfigFile, pathFrom, SERVICE_FOLDER } from './locations.ts';
import { checkPins } from './pins.ts';
import { type Config, checks, schema } from './schema.ts';
import { credentialVariables } from './secrets.ts';
import { readTextFile } from './text-file.ts';

export const MAX_CONFIG_KIB = 256;

/** Reads and validates the config, with the variables over it. Throws an OperatorError that exits with 78. */
export function loadConfig(file: string | undefined, env: Variables = process.env): Config {
  const path = findConfigFile(file, env);
  if (path === undefined && Object.keys(settingVariables(env)).length === 0) {
    const places = `./${CONFIG_NAME} or ${join(SERVICE_FOLDER, CONFIG_NAME)}`;
    const remedy = 'Write one with `radiogate setup`, or name one with --config.';
    throw new OperatorError(`There is no config at ${places}. ${remedy}`, EXIT_BAD_CONFIG);
  }
  return validate(documentAt(path), path, env);
}

/** Validates settings given as an object, with no variables. Paths are relative to `file`, which is not read. */
export function resolveConfig(raw: unknown, file?: string): Config {
  return validate({ tree: raw ?? {}, lines: new Map(), faults: [] }, file, {});
}

/** For commands that only visit the gateway's state: they need neither a sound config nor leave to read its secrets. */
export function loadStateDir(file: string | undefined, env: Variables = process.env): string {
  const path = findConfigFile(file, env);
  const { tree, faults } = documentAt(path);
  if (tree === undefined) throw new ConfigError(path ?? 'The config', faults);
  const typed = env[variableFor('stateDir')] || (isTree(tree) && tree.stateDir);
  return typed && typeof typed === 'string' ? pathFrom(folderOf(path), typed) : defaultStateDir(path, env);
}

function documentAt(path: string | undefined): Document {
  try {
    return readDocument(path === undefined ? '' : readTextFile(path, MAX_CONFIG_KIB), new Set(settingNames()));
  } catch (error) {
    throw new OperatorError(messageOf(error), EXIT_BAD_CONFIG);
  }
}

function folderOf(path: string | undefined): string {
  return path === undefined ? process.cwd() : dirname(path);
}

function validate({ tree, lines, faults }: Document, path: string | undefined, env: Variables): Config {
  const name = path ?? 'The config';
  if (tree === undefined) throw new ConfigError(name, faults);

  const typedVariables = settingVariables(env);
  faults.push(...unknownVariables(typedVariables));
  const variables = { ...credentialVariables(schema, env.CREDENTIALS_DIRECTORY, typedVariables), ...typedVariables };
  const given = givenIn(schema, tree, faults);
  const under = impliedDefaults((key) => variables[variableFor(key)] ?? given.get(key));
  // Every field of the schema has just been read by its own parser, which is what the type says.
  const config = readLayers(schema, { under, given, variables }, { folder: folderOf(path), faults }) as Config;
  config.stateDir ||= defaultStateDir(path, env);

  const crossFaults = [...checks, checkPins].flatMap((check) => check(config));
  const all = [...faults, ...crossFaults.filter((fault) => !faults.some((cause) => follows(fault, cause)))];
  if (all.length === 0) return config;
  const placed = all.map((fault): PlacedFault => {
    const variable = variableFor(fault.key.replace(/\[.*/, ''));
    return variable in typedVariables ? { variable, ...fault } : { line: lines.get(fault.key), ...fault };
  });
  throw new ConfigError(
    name,
    placed.sort((a, b) => (a.line ?? Infinity) - (b.line ?? Infinity) || 0),
  );
}

/** A value that was refused leaves a gap, which the rules across keys would report again in other words. */
function follows({ key, problem }: Fault, cause: Fault): boolean {
  const meant = /Did you mean (\S+)\?/.exec(cause.problem)?.[1];
  const gap = (meant ?? cause.key).replace(/\.(type|preset)$/, '');
  // With no server, consumer Zello is assumed, and that alone needs a key.
  if (/^zello\.(network|url)$/.test(gap) && key === 'zello.privateKeyFile' && problem.startsWith('is missing'))
    return true;
  return gap === '' || [key, `${key}File`].includes(gap) || key.startsWith(`${gap}.`);
}
