import { isTree } from '../base/json.ts';
import { readDocument } from './document.ts';
import type { PlacedFault } from './faults.ts';
import { Entries, Field, type Section } from './fields.ts';
import { hasRole, isLeaf, joinKey, leavesOf, typedKeysOf, variableFor } from './keys.ts';
import { nearestKey, nearestName } from './nearest.ts';
import { schema } from './schema.ts';

/** Values as they were typed, by dotted key. */
export type Given = Map<string, unknown>;
export type Variables = Record<string, string | undefined>;

/** Flattens a tree of settings that stands at `base`, and notes every key that does not belong. */
export function givenIn(section: Section, tree: unknown, faults: PlacedFault[], base = ''): Given {
  const given: Given = new Map();
  const walk = (node: Section, value: unknown, parent: string): void => {
    const at = [base, parent].filter(Boolean).join('.');
    if (value === undefined || value === null || value === '') return;
    if (!isTree(value)) {
      const names = Object.keys(node).slice(0, 3).join(', ');
      const problem = `must hold settings (${names}, ...), each on a line of its own as "name: value".`;
      faults.push({ key: at, problem: at ? problem : `It ${problem}` });
      return;
    }
    for (const [name, inner] of Object.entries(value)) {
      const child = Object.hasOwn(node, name) ? node[name] : undefined;
      const isSecretFile = name.endsWith('File') && hasRole(node[name.slice(0, -4)], 'secret');
      if (child && !isLeaf(child)) walk(child, inner, joinKey(parent, name));
      else if (!child && !isSecretFile) faults.push(unknownKey(at, name, typedKeysOf(section, base), faults.length));
      else if (inner !== undefined && inner !== null) given.set(joinKey(parent, name), inner);
    }
  };
  walk(section, tree, '');
  return given;
}

function unknownKey(parent: string, name: string, nearby: string[], faultsSoFar: number): PlacedFault {
  const key = joinKey(parent, name);
  // A file that is no config at all has thousands of these, and the search is slow.
  const meant = faultsSoFar < 100 ? nearestKey(parent, name, [...nearby, ...typedKeysOf(schema)]) : undefined;
  if (meant === undefined) return { key, problem: 'is not a setting. docs/configuration.md lists them all.' };
  const itsParent = meant.slice(0, Math.max(meant.lastIndexOf('.'), 0));
  const place = itsParent === '' ? ' It goes at the left margin.' : ` It goes indented under ${itsParent}.`;
  if (meant === key) return { key, problem: `is written without dots, as ${meant.split('.').at(-1)}.${place}` };
  return { key, problem: `is not a setting. Did you mean ${meant}?${itsParent === parent ? '' : place}` };
}

/** The RADIOGATE_* variables that are meant as settings. An empty one counts as not set. */
export function settingVariables(env: Variables): Variables {
  const isSetting = (name: string): boolean => /^RADIOGATE_(?!TEST_|CONFIG$)/.test(name);
  return Object.fromEntries(Object.entries(env).filter(([name, value]) => isSetting(name) && value));
}

export function unknownVariables(variables: Variables): PlacedFault[] {
  const known = typedKeysOf(schema).map(variableFor);
  const unprefixed = (name: string): string => name.slice('RADIOGATE_'.length);
  return Object.keys(variables)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const meant = nearestName(unprefixed(name), known.map(unprefixed));
      return { key: name, problem: `is not a setting. ${meant ? `Did you mean RADIOGATE_${meant}?` : 'Unset it.'}` };
    });
}

/** A variable holds a list as `a, b`, or as YAML in brackets. Text that is neither is left for the field to refuse. */
export function listIn(variable: string): unknown {
  if (!/^\s*[[{]/.test(variable)) return variable.split(',').map((item) => item.trim());
  const { tree, faults } = readDocument(variable);
  return faults.length === 0 ? tree : {};
}

export function takesList(leaf: Section[string]): boolean {
  return leaf instanceof Entries || (leaf instanceof Field && Array.isArray(leaf.fallback));
}

/** Each word that names a setting or a section. */
export function settingNames(section: Section = schema): string[] {
  return leavesOf(section).flatMap(([key, leaf]) => [
    ...key.split('.'),
    ...(leaf instanceof Entries ? settingNames(leaf.entry) : []),
  ]);
}
