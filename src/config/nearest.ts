const plain = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** Edits from one word to another, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  let twoBack: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (last[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      const swap = i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? (twoBack[j - 1] ?? 0) + 1 : replace;
      row.push(Math.min(replace, swap, (last[j + 1] ?? 0) + 1, (row[j] ?? 0) + 1));
    }
    [twoBack, last] = [last, row];
  }
  return last[b.length] ?? 0;
}

/** How unlike two names are, or Infinity if nobody would type one for the other. */
function unlikeness(typed: string, right: string): number {
  const [a, b] = [plain(typed), plain(right)];
  const allowed = Math.max(1, Math.min(4, Math.floor(Math.max(a.length, b.length) / 3)));
  const edits = Math.abs(a.length - b.length) > allowed ? Infinity : distance(a, b);
  if (edits <= allowed) return edits;
  return a.length >= 3 && (b.startsWith(a) || b.endsWith(a)) ? 2.2 + b.length / 100 : Infinity;
}

function best(candidates: readonly string[], score: (candidate: string) => number): string | undefined {
  const [first] = candidates.map((name) => ({ name, score: score(name) })).sort((a, b) => a.score - b.score || 0);
  return first && first.score < Infinity ? first.name : undefined;
}

export function nearestName(typed: string, names: readonly string[]): string | undefined {
  return best(names, (name) => unlikeness(typed, name));
}

/** The key or section meant by `name` under `parent`: a slip of spelling, or a right name in the wrong place. */
export function nearestKey(parent: string, name: string, keys: readonly string[]): string | undefined {
  const sections = keys.flatMap((key) => [...key.matchAll(/\./g)].map(({ index }) => key.slice(0, index)));
  return best([...new Set([...keys, ...sections])], (key) => {
    const cut = key.lastIndexOf('.');
    const itsParent = key.slice(0, Math.max(cut, 0));
    const byName = unlikeness(name, key.slice(cut + 1));
    if (itsParent === parent) return byName;
    const below = parent === '' || key.startsWith(`${parent}.`);
    const byPath = below ? unlikeness(name, key.slice(parent.length)) : Infinity;
    return Math.min(byName, byPath) + (below || parent.startsWith(itsParent) ? 1.2 : 1.4);
  });
}
