// The reference half of docs/configuration.md. `npm run docs` writes it.
import { Entries, Field, type Section } from '../src/config/fields.ts';
import { isLeaf, joinKey, leavesOf } from '../src/config/keys.ts';
import { schema } from '../src/config/schema.ts';
import { PRESETS } from '../src/config/sections/soundcard.ts';

const MARK = '<!-- `npm run docs` writes the rest of this page from the schema. -->';

export function withReference(page: string): string {
  const tables = [...sectionTables(schema, ''), ...presetTable()];
  return `${page.split(MARK)[0]}${MARK}\n\n${tables.join('\n\n')}\n`;
}

function sectionTables(section: Section, key: string, doc?: string): string[] {
  const nodes = Object.entries(section);
  const rows = nodes.flatMap(([name, node]) => (node instanceof Field ? [row(name, node)] : []));
  const heading = `### ${key === '' ? 'Top level' : `\`${key}\``}`;
  const own = rows.length > 0 ? [heading, doc ?? [], table(['Key', 'Default', 'Takes', 'Meaning'], rows)].flat() : [];
  const inner = nodes.flatMap(([name, node]) => {
    if (node instanceof Entries) {
      return sectionTables(node.entry, `${joinKey(key, name)}[]`, `${node.doc} A list of up to ${node.max} entries.`);
    }
    return isLeaf(node) ? [] : sectionTables(node, joinKey(key, name));
  });
  return key === '' ? [...inner, ...own] : [...own, ...inner];
}

function row(name: string, { fallback, expects, doc, role }: Field<unknown>): string[] {
  const shown = String(fallback ?? '');
  const takes = role === 'secret' ? `a secret, or \`${name}File\`` : role === 'path' ? 'a path' : expects;
  return [`\`${name}\``, shown && `\`${shown}\``, takes, doc];
}

function presetTable(): string[] {
  const rows = Object.entries(PRESETS).map(([name, preset]) => {
    const settings = leavesOf(schema).flatMap(([key]) => {
      const value = key.split('.').reduce((tree, part) => tree?.[part], preset);
      return value === undefined ? [] : [`\`${key}: ${value}\``];
    });
    return [`\`${name}\``, settings.join(', ')];
  });
  return ['## Presets', table(['`radio.preset`', 'Sets'], rows)];
}

function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [line(headings), `|${'---|'.repeat(headings.length)}`, ...rows.map(line)].join('\n');
}
