// Runs each parser in a process of its own, and watches its memory and time from outside.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SoakOptions } from '../main.ts';
import { Report } from '../report.ts';
import { TARGETS } from './targets.ts';

const HEAP_MB = 128;
/** About 120 MB of this is Node, tsx and the gateway. */
const RESIDENT_MB = 320;
/** For one input. CPU time is the test, as it does not grow on a busy machine; the other catches a hang. */
const CPU_MS = 3000;
const WAIT_MS = 120_000;
const MS_PER_TICK = 10;

const options: SoakOptions = JSON.parse(process.argv[2]);
const report = new Report(`Fuzzing, seed ${options.seed}`);

function usageOf(pid: number): { cpuMs: number; peakMb: number } {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0;
  return { cpuMs: (Number(user) + Number(system)) * MS_PER_TICK, peakMb: Math.round(Number(peakKb) / 1024) };
}

async function fuzz(parser: string): Promise<void> {
  const words = [`--max-old-space-size=${HEAP_MB}`, '--import', 'tsx', 'fuzz/worker.ts'];
  const worker = spawn(process.execPath, [...words, JSON.stringify({ ...options, parser })], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const seen = { '>': 0, '+': 0, '-': 0 };
  worker.stdout.setEncoding('utf8').on('data', (signs: string) => {
    for (const sign of signs) seen[sign]++;
  });

  let since = { input: 0, cpuMs: 0, at: performance.now() };
  let peakMb = 0;
  let problem: string | undefined;
  const watch = setInterval(() => {
    const usage = usageOf(worker.pid);
    peakMb = Math.max(peakMb, usage.peakMb);
    if (seen['>'] !== since.input) since = { input: seen['>'], cpuMs: usage.cpuMs, at: performance.now() };
    if (peakMb > RESIDENT_MB) problem = `took over ${RESIDENT_MB} MB`;
    if (since.input > 0 && usage.cpuMs - since.cpuMs > CPU_MS) problem = `took over ${CPU_MS} ms of CPU`;
    if (performance.now() - since.at > WAIT_MS) problem = 'hung';
    if (problem) worker.kill('SIGKILL');
  }, 50);
  worker.on('exit', () => clearInterval(watch));
  const [code, signal] = await once(worker, 'close');

  if (code !== 0) {
    const kept = join(options.folder, `${parser}.input`);
    report.fail(
      `${parser} ${problem ?? `failed (${signal ?? code})`} on input ${seen['>']}, which is kept in ${kept}.`,
    );
  } else if (seen['+'] === 0 || seen['-'] === 0) {
    report.fail(`${parser} treated every input alike, so the run shows nothing.`);
  }
  report.note(`${parser}: ${seen['>']} inputs, of which ${seen['+']} were used; ${peakMb} MB at most`);
}

const names = Object.keys(TARGETS);
const chosen = names.filter((name) => name === (options.parser ?? name));
if (chosen.length === 0) report.fail(`There is no parser "${options.parser}". There are: ${names.join(', ')}.`);
for (const parser of chosen) await fuzz(parser);
report.print();
