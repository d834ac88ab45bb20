import { cpus } from 'node:os';
import { LOOK_AHEAD_MS } from '../../src/audio/opus.ts';
import { PACKET_MS, type Subject, trial } from './trial.ts';

/** A row's title, its figure, its decimals and, if it has one, the most that it may be as a ratio to the peer's. */
const ROWS = [
  ['CPU, idle (% of a core)', (result) => result.idleCpu, 3, 0.1],
  ['CPU, radio to Zello', (result) => result.toZello.cpu, 2, 0.9],
  ['CPU, Zello to radio', (result) => result.toRadio.cpu, 2, 0.8],
  ['Peak memory (MB)', (result) => result.peakMb, 1, 1.75],
  ['Delay to Zello, median (ms)', (result) => result.toZello.medianMs, 1, 1.05],
  ['Delay to Zello, p99', (result) => result.toZello.p99Ms, 1],
  ['Delay to the radio, median', (result) => result.toRadio.medianMs, 1],
  ['Delay to the radio, p99', (result) => result.toRadio.p99Ms, 1],
  ['First audio after the first packet', (result) => result.firstAudioMs, 0],
  ['Audio added or lost in mid-over', (result) => Math.abs(result.toZello.slipMs) + Math.abs(result.toRadio.slipMs), 0],
  ['Start to logged on', (result) => result.startUpMs, 0],
];

export async function reportOn(subjects: Subject[], seconds: number) {
  const results = new Map();
  for (const subject of subjects) {
    console.error(`Measuring ${subject.name}, for about ${3 * seconds + 25} s.`);
    results.set(subject.name, await trial(subject, seconds));
  }

  const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log(`\n${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}, ${seconds} s a phase.`);
  console.log(`The floor for delay is ${PACKET_MS + LOOK_AHEAD_MS} ms: one packet, and Opus's look-ahead.\n`);
  printRow('', ...results.keys());
  printRow(...Array(results.size + 1).fill('---'));
  for (const [title, figure, decimals] of ROWS) {
    printRow(title, ...[...results.values()].map((result) => figure(result).toFixed(decimals)));
  }

  if (results.has('usrp') && results.has('peer')) {
    console.log('\n| usrp against the peer | Ratio | Limit | |\n|---|---|---|---|');
    for (const [title, figure, , limit] of ROWS.filter((row) => row.length > 3)) {
      const ratio = figure(results.get('usrp')) / figure(results.get('peer'));
      printRow(title.replace(/ \(.*/, ''), ratio.toFixed(3), limit, ratio <= limit ? 'met' : 'missed');
    }
  }
}
