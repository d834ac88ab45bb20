import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { Entries, Field, type Section } from './fields.ts';
import { type Config, schema } from './schema.ts';

function read(section: Section, raw: unknown): Record<string, unknown> {
  const given = new Map(Object.entries(raw ?? {}));
  return Object.fromEntries(
    Object.entries(section).map(([key, node]) => {
      const value = given.get(key);
      if (node instanceof Field) return [key, value === undefined ? node.fallback : node.parse(value)];
      if (node instanceof Entries) return [key, [value ?? []].flat().map((entry) => read(node.entry, entry))];
      return [key, read(node, value)];
    }),
  );
}

/** Validates settings given as an object, with no file and no variables. */
export function resolveConfig(raw: unknown): Config {
  return read(schema, raw) as Config;
}

export function loadConfig(file: string | undefined): Config {
  return resolveConfig(parse(readFileSync(file ?? 'radiogate.yaml', 'utf8'), { schema: 'failsafe' }));
}
