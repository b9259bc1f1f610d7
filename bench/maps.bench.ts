// Whole commands on stored hash maps: one entry among a million against one among ten, and how `dump` scales.
import { join } from 'node:path';
import { createMap } from '../src/commands/map-create.js';
import { withKernel } from '../src/commands/session.js';
import { u32Bytes } from '../src/maps/live-map.js';
import { bestOf, report, reportRatio, scratch, timeCommand } from './measure.js';

const SIZES = [10, 100_000, 250_000, 1_000_000];
const homeOf = (size) => join(scratch, String(size));
const on = (size, line) => timeCommand(line.split(' '), { DRYBPF_HOME: homeOf(size) });

for (const size of SIZES) {
  await withKernel({ home: homeOf(size), kernelBtf: 'none' }, 'write', (kernel) => {
    const shape = { type: 'hash', name: 'counts', keySize: 4, valueSize: 8, maxEntries: size, flags: 0 };
    const map = createMap(kernel, '/sys/fs/bpf/counts', shape);
    for (let key = 0; key < size; key++) map.update(u32Bytes(key), new Uint8Array(8).fill(key), 0);
  });
}

for (const [name, rest] of [
  ['lookup', () => ''],
  ['update', (round) => ` value ${round} 0 0 0 0 0 0 1`],
]) {
  const measure = (size) => (round) => on(size, `map ${name} name counts key ${round} 0 0 0${rest(round)}`);
  const [few, many] = bestOf(7, [measure(10), measure(1_000_000)]);
  report(`map ${name}, 10 entries`, few.milliseconds, 'ms');
  report(`map ${name}, 1,000,000 entries`, many.milliseconds, 'ms');
  reportRatio(`map ${name}, a million against ten`, many.milliseconds / few.milliseconds, 2);
}

for (const command of ['map dump', '-j map dump']) {
  const results = bestOf(
    2,
    SIZES.map((size) => () => on(size, `${command} name counts`)),
  );
  results.forEach(({ milliseconds, megabytes }, index) => {
    report(`${command}, ${SIZES[index].toLocaleString('en')} entries`, milliseconds, `ms, ${megabytes.toFixed(0)} MB`);
  });
  const [, tenth, quarter, whole] = results;
  reportRatio(`${command}, time for ten times the entries`, whole.milliseconds / tenth.milliseconds, 12);
  reportRatio(`${command}, memory for ten times the entries`, whole.megabytes / tenth.megabytes, 12);
  // By a quarter of a million, V8's heap has reached its working size.
  reportRatio(`${command}, memory for four times the entries`, whole.megabytes / quarter.megabytes, 1.5);
}
