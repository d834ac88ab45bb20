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
  const { line: configured, fault } = readConfig(file);
  // Each line is set once, and its record comes first: a polarity edited since then would key the radio.
  const targets = records.map(({ line }): Target => ({ source: 'record', line }));
  if (configured) targets.push({ source: 'config', line: configured });

  const log = createLog({ level: 'warn', format: 'text' }, process.stderr);
  const lines: (Target & Release)[] = [];
  for (const { source, line } of targets) {
    if (lines.some((done) => samePtt(done.line, line))) continue;
    const former = fault === undefined && !(configured && samePtt(configured, line));
    lines.push({ source, line, ...(await releasePtt(line, { former }, log)) });
  }

  const notes = [...unreadable];
  if (fault !== undefined) {
    const result =
      lines.length > 0 ? 'Only the recorded PTT was looked at' : 'Nothing was released: no PTT is on record';
    notes.push(`${result}, and the config cannot be used.`, ...fault.split('\n'));
  } else if (!configured) notes.push('The config has no PTT line.');
  const known = lines.length > 0 || fault === undefined;
  return { ok: known && lines.every(({ outcome }) => outcome === 'released' || outcome === 'idle'), lines, notes };
}

function readConfig(file: string | undefined): { line?: PttLine; fault?: string } {
  try {
    return { line: configuredPtt(loadConfig(file)) };
  } catch (error) {
    return { fault: messageOf(error) };
  }
}

function stateFolders(file: string | undefined): string[] {
  const usual = defaultStateDir(findConfigFile(file), process.env);
  try {
    return [loadStateDir(file), usual];
  } catch {
    return [usual];
  }
}
