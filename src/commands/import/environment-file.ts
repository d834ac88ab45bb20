/** A word as systemd and the shell see it: quoted parts may hold spaces. */
const WORD = /(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s"'\\])+/g;
const QUOTED = /^("(?:\\.|[^"\\])*"|'[^']*')\s*(?:#.*)?$/;

/**
 * Reads variables as people keep them: `NAME=value` lines, with or without `export`, a systemd unit's `Environment=`,
 * a `docker run` command, or a Compose file's `environment`. The last value of each wins.
 */
export function readEnvironment(text: string): Map<string, string> {
  const lines = text.split('\n').filter((line) => !/^\s*[#;]/.test(line));
  const joined = lines.join('\n').replace(/[ \t]\\\n/g, ' ');
  return new Map(joined.split('\n').flatMap((line) => pairsIn(line.trim())));
}

function pairsIn(line: string): [string, string][] {
  const unitLine = /^Environment\s*=(.*)/.exec(line)?.[1];
  if (unitLine !== undefined) return wordsIn(unitLine.replaceAll('%%', '%')).flatMap(assignment);
  if (/^(sudo )?(docker|podman) /.test(line)) {
    return wordsIn(line).flatMap((word, index, all) =>
      /^(-e|--env)$/.test(all[index - 1] ?? '') ? assignment(word) : [],
    );
  }
  const listed = QUOTED.exec(line.replace(/^-\s+/, ''))?.[1];
  if (listed) return assignment(unquote(listed));
  const [, name, value = ''] =
    /^(?:export\s+|-\s+)?([A-Z][A-Z\d_]*|EnvironmentFile)\s*(?:=|:\s)\s*(.*)$/.exec(line) ?? [];
  const quoted = QUOTED.exec(value)?.[1];
  return name ? [[name, quoted ? unquote(quoted) : value]] : [];
}

function wordsIn(text: string): string[] {
  return (text.match(WORD) ?? []).map(unquote);
}

function unquote(word: string): string {
  return word.replace(
    /"((?:\\.|[^"\\])*)"|'([^']*)'|\\(.)/g,
    (_, double?: string, single?: string, escaped?: string) => {
      return double?.replace(/\\(["\\$`])/g, '$1') ?? single ?? escaped ?? '';
    },
  );
}

function assignment(word: string): [string, string][] {
  const [, name, value = ''] = /^([A-Za-z_]\w*)=(.*)$/s.exec(word) ?? [];
  return name ? [[name, value]] : [];
}
