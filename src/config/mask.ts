import { settingsOf } from './keys.ts';
import { type Config, schema } from './schema.ts';

export const MASK = '********';

/** A copy that is safe to show. A secret that is not set stays empty, so that the reader can tell. */
export function maskSecrets(config: Config): Config {
  const copy = structuredClone(config);
  for (const { name, field, holder } of settingsOf(schema, copy)) {
    const mask = (value: unknown): unknown => {
      if (typeof value !== 'string' || value === '') return value;
      return field.role === 'secret' ? MASK : maskUrl(value);
    };
    const value = holder[name];
    holder[name] = Array.isArray(value) ? value.map(mask) : mask(value);
  }
  return copy;
}

/** Hides a URL's user, password and fragment, and each value in its query: services give their keys many names. */
export function maskUrl(text: string): string {
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(text)) return text;
  return text
    .replace(/(?<=^[^/]*\/\/)[^/]*@/, `${MASK}@`)
    .replace(/[?#].*/, (tail) => tail.replace(/([?&#](?:[\w.-]+=(?!=|&|$))?)[^&#]+/g, `$1${MASK}`));
}
