import { isTree } from '../base/json.ts';
import { Entries, Field, type Section } from './fields.ts';

export type Leaf = Field<unknown> | Entries<Section>;

export function isLeaf(node: Section[string]): node is Leaf {
  return node instanceof Field || node instanceof Entries;
}

export function hasRole(node: Section[string] | undefined, role: Field<unknown>['role']): boolean {
  return node instanceof Field && node.role === role;
}

export function joinKey(parent: string, name: string): string {
  return parent === '' ? name : `${parent}.${name}`;
}

/** Every setting by its dotted key. A list of entries counts as one. */
export function leavesOf(section: Section, parent = ''): [key: string, leaf: Leaf][] {
  return Object.entries(section).flatMap(([name, node]): [string, Leaf][] =>
    isLeaf(node) ? [[joinKey(parent, name), node]] : leavesOf(node, joinKey(parent, name)),
  );
}

/** The dotted keys that may be typed: each setting, and a `...File` beside each secret. */
export function typedKeysOf(section: Section, parent = ''): string[] {
  return leavesOf(section, parent).flatMap(([key, leaf]) => (hasRole(leaf, 'secret') ? [key, `${key}File`] : [key]));
}

/** `timing.txTimeoutMs` gives RADIOGATE_TIMING_TX_TIMEOUT_MS. */
export function variableFor(key: string): string {
  return `RADIOGATE_${key.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('.', '_')}`.toUpperCase();
}

export interface Setting {
  /** Dotted, with the place in any list: `alarms[0].pin`. */
  key: string;
  name: string;
  field: Field<unknown>;
  /** The object that holds the value under `name`. */
  holder: Record<string, unknown>;
}

/** Walks validated values beside their fields, into every entry of every list. */
export function* settingsOf(section: Section, holder: unknown, parent = ''): Generator<Setting> {
  if (!isTree(holder)) return;
  for (const [name, node] of Object.entries(section)) {
    const key = joinKey(parent, name);
    if (node instanceof Field) yield { key, name, field: node, holder };
    else if (!(node instanceof Entries)) yield* settingsOf(node, holder[name], key);
    else
      for (const [index, entry] of [holder[name]].flat().entries())
        yield* settingsOf(node.entry, entry, `${key}[${index}]`);
  }
}

/** Turns dotted keys into the sections that a config file has. */
export function treeOf(settings: Iterable<[key: string, value: unknown]>): Record<string, unknown> {
  const tree: Record<string, unknown> = {};
  for (const [key, value] of settings) {
    const names = key.split('.');
    const name = names.pop() ?? key;
    const holder = names.reduce((outer, section) => {
      const inner = isTree(outer[section]) ? outer[section] : {};
      outer[section] = inner;
      return inner;
    }, tree);
    holder[name] = value;
  }
  return tree;
}
