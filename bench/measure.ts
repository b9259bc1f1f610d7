// What benchmarks share: timing the built command, and reporting against a goal. They run in the project's root.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Removed when the benchmark ends. */
export const scratch = mkdtempSync(join(tmpdir(), 'drybpf-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const PROBE = join(scratch, 'probe.cjs');
writeFileSync(
  PROBE,
  `if (require('worker_threads').isMainThread)
     process.on('exit', () => require('fs').writeSync(3, String(process.resourceUsage().maxRSS)));`,
);

/** One run of `drybpf WORDS`, with its output thrown away: its wall time, and the most memory that it held. */
export function timeCommand(words, variables = {}, expectedStatus = 0) {
  const env = { DRYBPF_HOME: join(scratch, 'state'), DRYBPF_KERNEL_BTF: 'none', ...variables };
  const options = { env, stdio: ['ignore', 'ignore', 'pipe', 'pipe'] };
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, ['-r', PROBE, 'bin/drybpf.js', ...words], options);
  const milliseconds = performance.now() - start;
  if (status !== expectedStatus) throw new Error(`'${words.join(' ')}' exited ${status}: ${output[2]}`);
  return { milliseconds, megabytes: Number(output[3]) / 1024 };
}

/** The fastest result of each measure. They take turns, so that a busy moment hits all alike. */
export function bestOf(rounds, measures) {
  const all = Array.from({ length: rounds }, (_, round) => measures.map((measure) => measure(round)));
  return measures.map((_, index) => all.map((row) => row[index]).sort((a, b) => a.milliseconds - b.milliseconds)[0]);
}

export function report(what, value, unit) {
  console.log(`  ${what.padEnd(60)}${value.toFixed(value < 10 ? 2 : 0).padStart(8)} ${unit}`);
}

/** A ratio above its goal fails the benchmark. */
export function reportRatio(what, ratio, goal) {
  report(what, ratio, `x (goal: at most ${goal}${ratio > goal ? '; MISSED' : ''})`);
  if (ratio > goal) process.exitCode = 1;
}
