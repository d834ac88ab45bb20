import type { Random } from '../random.ts';

const MAX_BYTES = 256 * 1024;
const EDGES = [0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0xffff, 4001, 383_999, 0x7fffffff, 0x80000000, 0xffffffff];
const TOKENS = [
  ...[
    '\0',
    '\n',
    '\r\n',
    '\t',
    ' ',
    '"',
    "'",
    '\\',
    '{',
    '}',
    '[',
    ']',
    ',',
    ': ',
    '- ',
    '#',
    '\ufeff',
    '\u202e',
    '\x1b[2J',
  ],
  ...[
    '&a ',
    '*a ',
    '<<: ',
    '!!binary ',
    '!!set ',
    '? ',
    '---\n',
    '|\n',
    '%',
    '+05',
    '-',
    '1e999',
    '9'.repeat(30),
    '__proto__',
  ],
];
/** As JSON text, since some cannot be made by JSON.stringify. */
const ODD_VALUES = [
  ...['null', 'true', 'false', '[]', '{}', '[null]', '""', '" "', '"0"', '"\\ud800"', '"\\u0000"', '"{time}{x}$&"'],
  ...[
    '0',
    '-0',
    '-1',
    '0.5',
    '1e999',
    '-1e999',
    '1e308',
    '-1e308',
    '4294967296',
    '8640000000000000',
    '-8640000000000000',
  ],
  ...['"__proto__"', '"constructor"', '"toString"', '{"toString":0,"valueOf":0}', '{"__proto__":{"polluted":1}}'],
  ...['"0000-01-01T00:00:00Z"', '"9999-12-31T23:59:59-23:59"', '"2026-02-31T00:00:00+05"', `"${'x'.repeat(70_000)}"`],
  ...[`${'['.repeat(20_000)}${']'.repeat(20_000)}`, `${'{"a":'.repeat(10_000)}0${'}'.repeat(10_000)}`],
];
/** A value after a key or in a list, in JSON or YAML. */
const VALUE = /(?<=[:[,] ?)(?:"[^"\n]{0,200}"|[\w.-]+|\[[^[\]\n]{0,200}\]|\{[^{}\n]{0,200}\})(?=[,}\]\s])/g;

type Mutation = (bytes: Buffer, at: number, random: Random, other: Buffer) => Buffer;

const splice = (bytes: Buffer, at: number, length: number, put: Buffer | string) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(put), bytes.subarray(at + length)]);

const replaceValue: Mutation = (bytes, at, random, other) => {
  const values = (source: Buffer) => [...source.toString('latin1').matchAll(VALUE)];
  const found = random.pick(values(bytes));
  if (!found) return writeEdge(bytes, at, random, other);
  const value = (random.oneIn(4) && random.pick(values(other))?.[0]) || random.pick(ODD_VALUES);
  return splice(bytes, found.index, found[0].length, value);
};

const writeEdge: Mutation = (bytes, at, random) => {
  const size = random.pick([1, 2, 4]);
  const edge = Buffer.alloc(size);
  edge[random.oneIn(2) ? 'writeUIntLE' : 'writeUIntBE'](random.pick(EDGES) % 256 ** size, 0, size);
  return splice(bytes, at - (at % size), size, edge);
};

const MUTATIONS: Mutation[] = [
  ...[replaceValue, replaceValue, replaceValue, replaceValue, writeEdge],
  (bytes, at, random) => splice(bytes, at, 1, Buffer.of(bytes[at] ^ (1 << random.between(0, 7)))),
  (bytes, at, random) => splice(bytes, at, 1, Buffer.of(random.between(0, 255))),
  (bytes, at, random) => splice(bytes, at, random.between(1, 16), ''),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => splice(bytes, at, 0, random.pick(TOKENS).repeat(random.oneIn(10) ? 20_000 : 1)),
  (bytes, at, random, other) => splice(bytes, at, bytes.length, other.subarray(random.between(0, other.length))),
  (bytes, at, random) => {
    const piece = bytes.subarray(at, at + random.between(1, 64));
    return splice(bytes, at, 0, Buffer.concat(Array(random.pick([1, 1, 2, 50, 3000])).fill(piece)));
  },
];

/** One of the samples, changed in a few places. Half of the changes fall where a header would be. */
export function mutate(samples: readonly Buffer[], random: Random): Buffer {
  let bytes = random.pick(samples);
  for (let changes = random.pick([0, 1, 1, 1, 1, 2, 2, 3, 6]); changes > 0; changes--) {
    const at = random.between(0, random.oneIn(2) ? Math.min(bytes.length, 48) : bytes.length);
    bytes = random.pick(MUTATIONS)(bytes, at, random, random.pick(samples)).subarray(0, MAX_BYTES);
  }
  return bytes;
}
