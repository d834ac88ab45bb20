import type { Command } from 'commander';
import { messageOf } from '../base/errors.ts';
import { createLog } from '../base/log.ts';
import { printable } from '../base/text.ts';
import { loadConfig, loadStateDir } from '../config/load.ts';
import { defaultStateDir, findConfigFile } from '../config/locations.ts';
import { configuredPtt, type PttLine, samePtt } from '../hardware/ptt/ptt-line.ts';
import { readRecords, recordFolders } from '../hardware/ptt/ptt-record.ts';
import { type Release, releasePtt } from '../hardware/ptt/release.ts';
import { configOption, jsonOption } from './options.ts';

interface Target {
  source: 'record' | 'config';
  line: PttLine;
}

export function define(command: Command): void {
  command
    .addOption(configOption())
    .addOption(jsonOption())
    .action(async (options: { config?: string; json?: boolean }) => {
      const report = await unkey(options.config);
      const sentences = [...report.lines.map(({ message }) => message), ...report.notes];
      console.log(options.json ? JSON.stringify(report, null, 2) : sentences.map(printable).join('\n'));
      if (!report.ok) process.exitCode = 1;
    });
}

async function unkey(file: string | undefined): Promise<{ ok: boolean; lines: (Target & Release)[]; notes: string[] }> {
  const { records, unreadable } = readRecords(recordFolders(stateFolders(file)));
  const notes = [...unreadable];
  const log = createLog({ level: 'warn', format: 'text' }, process.stderr);
  const lines: (Target & Release)[] = [];
  // Each line is set once, and the record comes first: a polarity edited since then would key the radio.
  const release = async ({ line, source }: Target) => {
    if (lines.some((done) => samePtt(done.line, line))) return;
    lines.push({ source, line, ...(await releasePtt(line, source, log)) });
  };
  for (const { line } of records) await release({ source: 'record', line });

  let known = lines.length > 0;
  try {
    const line = configuredPtt(loadConfig(file));
    if (line) await release({ source: 'config', line });
    else notes.push('The config has no PTT line.');
    known = true;
  } catch (error) {
    const result = known ? 'Only the recorded PTT was looked at' : 'Nothing was released: no PTT is on record';
    notes.push(`${result}, and the config cannot be used.`, ...messageOf(error).split('\n'));
  }
  return { ok: known && lines.every(({ outcome }) => outcome === 'released' || outcome === 'idle'), lines, notes };
}

function stateFolders(file: string | undefined): string[] {
  const usual = defaultStateDir(findConfigFile(file), process.env);
  try {
    return [loadStateDir(file), usual];
  } catch {
    return [usual];
  }
}
