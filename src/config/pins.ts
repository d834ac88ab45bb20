import type { Fault } from './fields.ts';
import { settingsOf } from './keys.ts';
import { type Config, schema } from './schema.ts';

/** A pin left in a section whose `type` is no longer gpio, or in the wiring of a network port, is not in use. */
export function checkPins(config: Config): Fault[] {
  const users = new Map<unknown, string>();
  const faults: Fault[] = [];
  for (const { key, name, field, holder } of settingsOf(schema, config)) {
    if (field.role !== 'pin') continue;
    if (key.startsWith('radio.') && (config.radio.type !== 'soundcard' || (holder.type ?? 'gpio') !== 'gpio')) continue;
    for (const pin of [holder[name] ?? []].flat()) {
      const user = users.get(pin);
      if (user === undefined) users.set(pin, key);
      else faults.push({ key, problem: `uses pin ${pin}, and so does ${user}. Give each a pin of its own.` });
    }
  }
  return faults;
}
