// Fuzzes for some minutes: `npm run fuzz -- [MINUTES] [--target NAME]... [--seed N]`. With 0 minutes it plays one round
// of each target, which repeats a finding. Exits 1 if it finds anything.
import { build } from 'esbuild';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import buildModules, { asModule, compile, MODULES } from './webassembly.js';

const MAX_ROUND_SECONDS = 60;
const MAX_MEBIBYTES = 2048;
/** A fresh thread gives back what earlier rounds still hold, so that memory is one round's own. */
const ROUNDS_A_THREAD = 500;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { target: { type: 'string', multiple: true }, seed: { type: 'string' } },
});
const minutes = Number(positionals[0] ?? 10);
const firstSeed = Number(values.seed ?? Date.now() % 1e9);

function usage(fault) {
  console.error(fault);
  process.exit(2);
}
if (!(minutes >= 0) || !Number.isInteger(firstSeed)) usage('The minutes and the seed must be numbers.');

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// Under node_modules, so that the bundle finds the packages. It needs none of the test runner.
const outfile = join(process.cwd(), 'node_modules', '.cache', 'fuzz', 'worker.mjs');
const withoutVitest = {
  name: 'without-vitest',
  setup: (bundler) => bundler.onResolve({ filter: /^vitest$/ }, () => ({ external: true, sideEffects: false })),
};
const checkedEngine = {
  name: 'checked-engine',
  setup(bundler) {
    bundler.onResolve({ filter: /^#engine$/ }, ({ path }) => ({ path, namespace: 'engine' }));
    bundler.onLoad({ filter: /./, namespace: 'engine' }, async () => ({
      contents: asModule((await compile({ ...MODULES.engine, checked: true })).binary),
    }));
  },
};
await buildModules();
await build({
  entryPoints: ['test/fuzz/worker.ts'],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  plugins: [withoutVitest, checkedEngine],
});

const folder = mkdtempSync(join(tmpdir(), 'drybpf-fuzz-'));
const playground = join(folder, 'round');
mkdirSync(playground);

async function start() {
  const worker = new Worker(outfile, {
    workerData: playground,
    resourceLimits: { maxOldGenerationSizeMb: MAX_MEBIBYTES },
  });
  const [known] = await once(worker, 'message');
  return { worker, known };
}

/** Resolves to what went wrong, if anything did. */
async function play(worker, round) {
  const began = Date.now();
  let timer;
  const watched = new Promise((resolve) => {
    timer = setInterval(() => {
      if (Date.now() - began > 1000 * MAX_ROUND_SECONDS) resolve(`no end within ${MAX_ROUND_SECONDS} s`);
      if (process.memoryUsage.rss() > MAX_MEBIBYTES * 2 ** 20) resolve(`more than ${MAX_MEBIBYTES} MiB of memory`);
    }, 100);
  });
  worker.postMessage(round);
  const answered = once(worker, 'message').then(([finding]) => finding, String);
  return Promise.race([answered, watched]).finally(() => clearInterval(timer));
}

let { worker, known } = await start();
const targets = values.target ?? known;
const unknown = targets.find((target) => !known.includes(target));
if (unknown !== undefined) usage(`There is no target '${unknown}'. There are: ${known.join(', ')}.`);

const deadline = Date.now() + 60_000 * minutes;
let [seed, rounds, findings] = [firstSeed, 0, 0];
do {
  for (const target of targets) {
    const finding = await play(worker, { target, seed });
    if (++rounds % ROUNDS_A_THREAD !== 0 && finding === undefined) continue;
    await worker.terminate();
    if (finding !== undefined) {
      findings++;
      const kept = join(folder, `${target}-${seed}`);
      cpSync(playground, kept, { recursive: true });
      console.log(`\n--target ${target} --seed ${seed}, its files in ${kept}:\n${finding}`);
    }
    ({ worker } = await start());
  }
  seed++;
} while (Date.now() < deadline);

await worker.terminate();
rmSync(findings === 0 ? folder : playground, { recursive: true });
console.log(`\n${rounds} rounds, seeds ${firstSeed} to ${seed - 1}: ${findings || 'nothing'} found`);
process.exitCode = findings === 0 ? 0 : 1;
