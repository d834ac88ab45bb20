import { type ErrorCode, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Scalar } from 'yaml';
import type { PlacedFault } from './faults.ts';
import { joinKey } from './keys.ts';

/** Counted after aliases are followed, so that a small file cannot swell. */
const MAX_VALUES = 20_000;
const MAX_DEPTH = 16;

const QUOTE_IT = "Put the value in 'single quotes'.";
const CHECK_LAYOUT =
  "is not laid out as YAML. Line it up with its neighbours, put a space after the colon, and put a value that holds : # or brackets in 'single quotes'.";

/** The parser's own messages quote the file, which may be quoting a password. */
const SYNTAX: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'is indented with a tab, and other lines with spaces. Use spaces throughout.',
  BAD_DQ_ESCAPE: `has a backslash inside double quotes. ${QUOTE_IT}`,
  BAD_SCALAR_START: `starts with a character that means something in YAML. ${QUOTE_IT}`,
  MISSING_CHAR: 'lacks a closing quote or bracket, a comma, or a colon and a space. Check the line before it too.',
  MULTIPLE_DOCS: 'starts a second document. Remove the --- line.',
};

export interface Document {
  /** Scalars are the text that was typed; an empty one is undefined. Absent if the syntax is broken. */
  tree?: unknown;
  /** By dotted key. */
  lines: Map<string, number>;
  faults: PlacedFault[];
}

/** Reads YAML or JSON. `names` are the words that may safely be quoted from a broken line. */
export function readDocument(typed: string, names: ReadonlySet<string> = new Set()): Document {
  try {
    return readYaml(tidySpaces(typed), names);
  } catch (error) {
    // Ours, or the parser's stack giving out.
    if (!(error instanceof RangeError)) throw error;
    const problem = `It holds more than ${MAX_VALUES} values, or nests them more than ${MAX_DEPTH} deep.`;
    return { lines: new Map(), faults: [{ key: '', problem }] };
  }
}

function readYaml(text: string, names: ReadonlySet<string>): Document {
  const lineCounter = new LineCounter();
  const yaml = parseDocument(text, { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter });
  const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
  const lines = new Map<string, number>();
  const faults: PlacedFault[] = [];
  // The parser's own look-up searches the whole file for each alias.
  const anchors = new Map<string, unknown>();
  let values = 0;

  function read(node: unknown, key: string, depth: number): unknown {
    if (++values > MAX_VALUES || depth > MAX_DEPTH) throw new RangeError();
    const refuse = (problem: string): undefined => void faults.push({ key, problem, line: lines.get(key) });
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      return target
        ? read(target, key, depth + 1)
        : refuse(`starts with *, which means something in YAML. ${QUOTE_IT}`);
    }
    if (isNode(node) && node.anchor) anchors.set(node.anchor, node);
    if (isSeq(node)) {
      return node.items.map((item, index) => {
        if (isMap(item)) lines.set(`${key}[${index}]`, lineAt(item.range?.[0]));
        return read(item, isMap(item) ? `${key}[${index}]` : key, depth + 1);
      });
    }
    if (isScalar(node)) {
      if ((node.tag && !node.tag.startsWith('tag:yaml.org')) || (node.anchor && node.value === '')) {
        return refuse(`starts with ${node.tag ? '!' : '&'}, which means something in YAML. ${QUOTE_IT}`);
      }
      const value = textOf(node);
      if (node.type !== 'PLAIN') return value;
      if (/^[“”„‘’]/.test(value)) return refuse(`starts with a curly quote. ${QUOTE_IT}`);
      if (/[a-z]/i.test(value) && /^\d+\s*$/.test(node.comment ?? '')) {
        return refuse(`ends in # and a number, which YAML takes for a comment. ${QUOTE_IT}`);
      }
      return /^(|~|null)$/.test(String(node.value).trim()) ? undefined : value;
    }
    if (!isMap(node)) return undefined;
    const tree: Record<string, unknown> = Object.create(null);
    for (const pair of node.items) {
      const line = lineAt((isScalar(pair.key) ? pair.key : node).range?.[0]);
      if (!isScalar(pair.key) || pair.value === null) {
        faults.push({ key, line, problem: `holds text that is not "name: value". A value with , or { needs quotes.` });
        continue;
      }
      const name = textOf(pair.key);
      const inner = joinKey(key, name);
      if (name in tree) {
        faults.push({ key: inner, line, problem: `is set twice, here and on line ${lines.get(inner)}. Keep one.` });
        continue;
      }
      lines.set(inner, line);
      tree[name] = read(pair.value, inner, depth + 1);
    }
    return tree;
  }

  // One slip upsets the lines after it, so only the first is worth reading.
  const [error] = yaml.errors;
  if (error) {
    const line = lineAt(error.code === 'MISSING_CHAR' ? openingQuote(text, error.pos[0]) : error.pos[0]);
    const word = /\w+/.exec(text.split('\n')[line - 1] ?? '')?.[0] ?? '';
    const key = names.has(word) ? word : 'this line';
    return { lines, faults: [{ key: '', line, problem: `${key} ${SYNTAX[error.code] ?? CHECK_LAYOUT}` }] };
  }
  return { tree: read(yaml.contents, '', 0) ?? {}, lines, faults };
}

/** A quote left open is reported where the parser gave up, which is lines later. */
function openingQuote(text: string, offset: number): number {
  const unclosed = /^[^#\n]*?:[ \t]+(?:"[^"\n]*|'[^'\n]*)$/m.exec(text);
  return unclosed && unclosed.index < offset ? unclosed.index : offset;
}

/** Web pages give no-break spaces, and some editors tabs. Tabs among spaces have no one reading, and are refused. */
export function tidySpaces(text: string): string {
  const spaced = text
    .replace(/^[ \t\u00a0-]+/gm, (indent) => indent.replaceAll('\u00a0', ' '))
    .replace(/^([ \t-]*\w+:)\u00a0/gm, '$1 ');
  return /^ [ \t]*[^\s#]/m.test(spaced) ? spaced : spaced.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}

/** Word processors and phones turn quotes into curly ones. */
function textOf(node: Scalar): string {
  const text = String(node.value ?? '');
  return node.type === 'PLAIN' ? text.trim().replace(/^[“”„](.*)[“”"]$|^[‘’](.*)[‘’']$/, '$1$2') : text;
}
