// Whole commands that verify: one program that runs into the instruction limit, and many files at once.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { bestOf, report, reportRatio, scratch, timeCommand } from './measure.js';

const COUNTS = [200, 2000];
const GIBIBYTE = 1024;
const REJECTED = 1;

const [limit] = bestOf(2, [() => timeCommand(['prog', 'verify', 'test/fixtures/endless.o'], {}, REJECTED)]);
report('a million instructions in eight frames', limit.milliseconds, `ms, ${limit.megabytes.toFixed(0)} MB`);
reportRatio('its memory against 1 GiB', limit.megabytes / GIBIBYTE, 1);

const files = Array.from({ length: COUNTS[1] }, (_, index) => join(scratch, `${index}.o`));
for (const file of files) copyFileSync('examples/firewall/firewall.o', file);
const [few, many] = bestOf(
  2,
  COUNTS.map((count) => () => timeCommand(['-j', 'prog', 'verify', ...files.slice(0, count)])),
);
[few, many].forEach(({ milliseconds, megabytes }, index) => {
  report(`${COUNTS[index].toLocaleString('en')} files`, milliseconds, `ms, ${megabytes.toFixed(0)} MB`);
});
reportRatio('time for ten times the files', many.milliseconds / few.milliseconds, 12);
reportRatio('memory for ten times the files', many.megabytes / few.megabytes, 12);
