import { isMap, isScalar, Pair, parseDocument, Scalar, YAMLMap, YAMLSeq } from 'yaml';
import { breakLine } from '../terminal.ts';
import { type Draft, FIELDS, type Value } from './draft.ts';

const COMMENT_WIDTH = 100;

const NEW_FILE = `# radiogate's settings. Whatever is left out has a safe default: docs/configuration.md lists everything.
# After a change, run \`radiogate check\` and restart the gateway.

{}
`;

export interface Edit {
  /** The config as it is. */
  text: string;
  /** The keys to take out of it. */
  remove: readonly string[];
}

/** Writes the settings as YAML, each under its explanation: in a new file, or into one whose comments are kept. */
export function renderConfig(settings: Draft, edit: Edit = { text: NEW_FILE, remove: [] }, asJson = false): string {
  const document = parseDocument<YAMLMap, false>(edit.text, { schema: 'failsafe' });
  if (!isMap(document.contents)) document.contents = new YAMLMap();
  for (const path of edit.remove.map((key) => key.split('.'))) {
    const section = document.getIn(path.slice(0, -1));
    if (isMap(section)) removeFrom(section, path.at(-1));
  }

  for (const [key, field] of FIELDS) {
    const typedKey = settings.has(key) ? key : `${key}File`;
    const value = settings.get(typedKey);
    if (value === undefined) continue;
    const names = typedKey.split('.');
    const name = new Scalar(names.pop());
    name.commentBefore = comment(typedKey === key ? field.doc : `${field.doc} It is kept in the file named here.`);
    const holder = names.reduce(sectionIn, document.contents);
    holder.flow = false;
    removeFrom(holder, name.value);
    holder.items.push(new Pair(name, nodeOf(value, typeof field.fallback === 'string')));
  }

  if (asJson) return `${JSON.stringify(document.toJS(), null, 2)}\n`;
  for (const { key } of document.contents.items.slice(1)) {
    if (edit.text === NEW_FILE && isScalar(key)) key.spaceBefore = true;
  }
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

function removeFrom(section: YAMLMap, name: unknown): void {
  // The parser gives the comment above a section's first key to the section.
  const first = section.items[0]?.key;
  if (isScalar(first) && first.value === name) section.commentBefore = undefined;
  section.delete(name);
}

function sectionIn(outer: YAMLMap, name: string): YAMLMap {
  const existing = outer.get(name);
  if (isMap(existing)) return existing;
  const section = new YAMLMap();
  outer.flow = false;
  outer.set(new Scalar(name), section);
  return section;
}

function nodeOf(value: Value, isText: boolean): Scalar | YAMLSeq {
  if (Array.isArray(value)) {
    return Object.assign(new YAMLSeq(), { flow: true, items: value.map((item) => nodeOf(item, true)) });
  }
  const node = new Scalar(String(value));
  // Quotes keep 146.520 and 0123 whole in any other program that reads the file.
  const isPlainWord = /^[a-z/][\w./-]*$/i.test(node.value) && !/^(null|true|false|yes|no|on|off)$/i.test(node.value);
  if (isText && !isPlainWord) node.type = 'QUOTE_DOUBLE';
  return node;
}

function comment(text: string): string {
  return ` ${breakLine(text, COMMENT_WIDTH).join('\n ')}`;
}
