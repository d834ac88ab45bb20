// The benchmark. docs/performance.md has its method and its results.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Command, Option } from 'commander';
import { reportOn } from './gateway/report.ts';
import type { Subject } from './gateway/trial.ts';

const SUBJECTS: Subject[] = [
  { name: 'usrp', port: 'usrp' },
  { name: 'usrp-all', port: 'usrp', features: true },
  { name: 'card', port: 'soundcard' },
  { name: 'card-all', port: 'soundcard', features: true },
];
const SCRIPTS = ['signalling', 'calls'];
const PARTS = [...SUBJECTS.map(({ name }) => name), ...SCRIPTS];

const command = new Command('npm run bench --')
  .addOption(new Option('--only <parts...>', 'what to measure').choices(PARTS))
  .option('--peer <command>', 'a shell command that starts another gateway, to be measured beside usrp')
  .option('--seconds <length>', 'of each phase, from 8 to 170', Number, 30)
  .parse();
const { only = PARTS, peer, seconds } = command.opts();
if (!Number.isInteger(seconds) || seconds < 8 || seconds > 170) command.error('--seconds must be from 8 to 170.');
process.on('SIGINT', () => process.exit(130));

const subjects = SUBJECTS.filter(({ name }) => only.includes(name));
if (peer) subjects.splice(1, 0, { name: 'peer', port: 'usrp', command: peer });
if (subjects.length > 0) await reportOn(subjects, seconds);

for (const name of SCRIPTS.filter((script) => only.includes(script))) {
  const script = fileURLToPath(new URL(`${name}.ts`, import.meta.url));
  console.log();
  if (spawnSync(process.execPath, [...process.execArgv, script], { stdio: 'inherit' }).status !== 0)
    process.exitCode = 1;
}
