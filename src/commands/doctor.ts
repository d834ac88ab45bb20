import type { Command } from 'commander';
import { systemClock } from '../base/clock.ts';
import { OperatorError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import { ConfigError } from '../config/faults.ts';
import { loadConfig } from '../config/load.ts';
import { findConfigFile } from '../config/locations.ts';
import type { Config } from '../config/schema.ts';
import { examine } from './doctor/examine.ts';
import { type Finding, failed } from './doctor/finding.ts';
import { configOption, jsonOption } from './options.ts';
import { exitWhenWritten, wrap } from './terminal.ts';

interface Options {
  config?: string;
  json?: boolean;
  logon: boolean;
}

const MARKS = { ok: 'ok', warning: 'WARNING', failed: 'FAILED', skipped: 'skipped' };

export function define(command: Command): void {
  command
    .addOption(configOption())
    .addOption(jsonOption())
    .option('--no-logon', 'do not log on: use this if a gateway on another computer has the account')
    .action(doctor);
}

async function doctor(options: Options): Promise<void> {
  const config = readConfig(options);
  const checks: Finding[] = [];
  for await (const finding of examine(config, findConfigFile(options.config), options.logon, systemClock)) {
    checks.push(finding);
    const heading = `${MARKS[finding.status].padEnd(9)}${finding.check.padEnd(13)}`;
    if (!options.json) console.log(wrap(printable(finding.message), heading));
  }
  const ok = checks.every(({ status }) => status !== 'failed');
  console.log(options.json ? JSON.stringify({ ok, checks }, null, 2) : `\n${summary(checks)}`);
  exitWhenWritten(ok ? 0 : 1);
}

function readConfig({ config, json }: Options): Config {
  try {
    return loadConfig(config);
  } catch (error) {
    if (json && error instanceof OperatorError) {
      const faults = error instanceof ConfigError ? error.faults : [];
      console.log(JSON.stringify({ ok: false, checks: [failed('config', error.message)], faults }, null, 2));
    }
    throw error;
  }
}

function summary(checks: Finding[]): string {
  const count = (wanted: Finding['status']) => checks.filter(({ status }) => status === wanted).length;
  const tally = `Passed: ${count('ok')}. Failed: ${count('failed')}. Warnings: ${count('warning')}. Skipped: ${count('skipped')}.`;
  return count('failed') > 0 ? `${tally}\nMend what failed, from the top, and run this again.` : tally;
}
