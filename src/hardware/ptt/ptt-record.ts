// The gateway writes down the PTT line that it holds, so that `unkey` finds it whatever has since become of the config.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { replaceFile } from '../../base/durable-file.ts';
import { messageOf } from '../../base/errors.ts';
import { defaultStateDir } from '../../config/locations.ts';
import { listFolder } from '../sysfs.ts';
import { describePtt, PttLine } from './ptt-line.ts';

const VERSION = 1;
const Versioned = v.object({ version: v.number() });
const Stored = v.object({ version: v.literal(VERSION), line: PttLine });

export interface PttRecord {
  path: string;
  line: PttLine;
}

/** `stateDirs`, and the folders that can be found with no config. */
export function recordFolders(stateDirs: (string | undefined)[], env = process.env): string[] {
  const folders = [env.RUNTIME_DIRECTORY?.split(':')[0], defaultStateDir(undefined, env), ...stateDirs];
  return [...new Set(folders.filter((folder): folder is string => Boolean(folder)))];
}

/** Each line has its own file, since gateways that are run by hand can share a folder. */
export function recordPath(folder: string, line: PttLine): string {
  const name = createHash('sha256').update(describePtt(line)).digest('hex').slice(0, 12);
  return join(folder, `ptt-v${VERSION}-${name}.json`);
}

export function writeRecord(folder: string, line: PttLine): Promise<void> {
  return replaceFile(recordPath(folder, line), `${JSON.stringify({ version: VERSION, line })}\n`, 0o644);
}

/** `unreadable` has a sentence for each file that could not be used. Such a file is left as it is. */
export function readRecords(folders: string[]): { records: PttRecord[]; unreadable: string[] } {
  const records: PttRecord[] = [];
  const unreadable: string[] = [];
  for (const path of folders.flatMap((one) => listFolder(one, /^ptt-.*\.json$/).map((name) => join(one, name)))) {
    try {
      records.push({ path, line: parseRecord(readFileSync(path, 'utf8')) });
    } catch (error) {
      const reason = error instanceof SyntaxError || v.isValiError(error) ? 'it is damaged' : messageOf(error);
      unreadable.push(`The PTT record ${path} was not used: ${reason}.`);
    }
  }
  return { records, unreadable };
}

function parseRecord(text: string): PttLine {
  const stored: unknown = JSON.parse(text);
  if (v.parse(Versioned, stored).version > VERSION) throw new Error('a newer radiogate wrote it');
  return v.parse(Stored, stored).line;
}
