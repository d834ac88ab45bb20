import convict from 'convict';
import { isTree } from '../base/json.ts';
import type { PlacedFault } from './faults.ts';
import { BadValue, Entries, type Field, type Section } from './fields.ts';
import { type Given, givenIn, listIn, takesList, type Variables } from './given.ts';
import { isLeaf, joinKey, type Leaf, variableFor } from './keys.ts';
import { pathFrom } from './locations.ts';
import { fetchSecrets } from './secrets.ts';

/** Ours are CHANGE_ME. The rest are what people copy from other guides. */
const PLACEHOLDERS = [
  /CHANGE[-_]?ME|REPLACE[-_]?ME/,
  /^(\.{3}|…|<[a-z][a-z _-]*>|(change|replace)[-_ ]?me)$/i,
  /^your[-_ ](zello|user|pass|channel|issuer|token|api|key|network|account)/i,
];

// convict's own formats read "no" as true and "17x" as 17. This one converts nothing, and lets the field judge.
convict.addFormat({ name: 'strict', validate: (value: unknown, setting: convict.SchemaObj) => setting.read(value) });

export interface Reading {
  /** What paths are relative to. */
  folder: string;
  faults: PlacedFault[];
}

/** Lays defaults, then `under`, `given` and the variables over one another, and reads what comes out on top. */
export function readLayers(
  section: Section,
  layers: { given: Given; under?: Given; variables?: Variables },
  reading: Reading,
  base = '',
): Record<string, unknown> {
  const { given, under = new Map(), variables = {} } = layers;
  for (const fault of fetchSecrets(section, given, variables, reading.folder)) {
    reading.faults.push({ ...fault, key: joinKey(base, fault.key) });
  }

  const settings: Record<string, unknown> = {};
  const define = (node: Section, parent: string, holder: Record<string, unknown>): convict.Schema<unknown> => {
    const definitions = Object.entries(node).map(([name, child]) => {
      const key = joinKey(parent, name);
      if (!isLeaf(child)) {
        const inner = {};
        holder[name] = inner;
        return [name, define(child, key, inner)];
      }
      const env = variableFor(key);
      const fallback = child instanceof Entries ? [] : structuredClone(child.fallback);
      holder[name] = fallback;
      const read = (top: unknown): void => {
        const variable = variables[env];
        if (variable === undefined && !given.has(key) && !under.has(key)) return;
        const typed = variable === undefined ? unboxed(top) : takesList(child) ? listIn(String(top)) : top;
        holder[name] = readLeaf(child, typed, joinKey(base, key), reading) ?? fallback;
      };
      return [name, { default: fallback, format: 'strict', env, read }];
    });
    return Object.fromEntries(definitions.filter(([, definition]) => Object.keys(definition ?? {}).length > 0));
  };

  const layered = convict<Record<string, unknown>>(define(section, '', settings), { env: variables, args: [] });
  for (const layer of [under, given]) {
    // Each value is boxed in a list, or convict would take a map for more keys.
    for (const [key, value] of layer) layered.set(key, [value]);
  }
  layered.load({}).validate({ allowed: 'strict' });
  return settings;
}

function unboxed(box: unknown): unknown {
  return Array.isArray(box) ? box[0] : box;
}

/** Returns undefined where the default should stand. */
function readLeaf(leaf: Leaf, typed: unknown, key: string, reading: Reading): unknown {
  const refuse = (problem: string): undefined => void reading.faults.push({ key, problem });
  if (typed === '' && takesList(leaf)) return undefined;
  if (leaf instanceof Entries) {
    const items = [typed].flat().filter((item) => item !== undefined);
    if (items.length > leaf.max) return refuse(`may have up to ${leaf.max} entries.`);
    return items.map((item, index) => {
      const base = `${key}[${index}]`;
      return readLayers(leaf.entry, { given: givenIn(leaf.entry, item, reading.faults, base) }, reading, base);
    });
  }

  const isPlaceholder = [typed].flat().some((one) => typeof one === 'string' && PLACEHOLDERS.some((p) => p.test(one)));
  if (isPlaceholder) refuse('is still a placeholder. Put your own value in its place.');
  try {
    const value = leaf.parse(Array.isArray(typed) ? typed.filter((item) => item !== undefined) : typed);
    const placed = (path: unknown) => (typeof path === 'string' && path ? pathFrom(reading.folder, path) : path);
    return leaf.role !== 'path' ? value : Array.isArray(value) ? value.map(placed) : placed(value);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    return isPlaceholder || typed === '' ? undefined : refuse(`must be ${leaf.expects}${remark(leaf, typed)}`);
  }
}

/** Only a short, plain value is repeated: anything else may have a secret in it. */
function remark(field: Field<unknown>, typed: unknown): string {
  if (isTree(typed) || (Array.isArray(typed) && !takesList(field))) {
    return ". If the value starts with a bracket or holds a colon, put it in 'single quotes'.";
  }
  const text = String(typed);
  return field.role !== 'secret' && /^[\w.,+ -]{1,16}$/.test(text) ? `, not "${text}".` : '.';
}
