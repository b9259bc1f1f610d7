// `gen object` on 20 and on 200 objects, each with 20 programs, maps, variables and structs of its own.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './measure.js';
import { reportScaling } from './scaling.js';

const COUNTS = [1, 20, 200];
const unit = readFileSync('test/fixtures/link-unit.o', 'latin1');

const inputs = Array.from({ length: Math.max(...COUNTS) }, (_, index) => {
  const name = `UNIT${String(index).padStart(3, '0')}`;
  writeFileSync(join(scratch, `${name}.o`), unit.replaceAll('UNIT000', name), 'latin1');
  return join(scratch, `${name}.o`);
});

reportScaling(
  'gen object',
  COUNTS.map((count) => `${count} linked`),
  COUNTS.map((count) => ['gen', 'object', join(scratch, 'linked.o'), ...inputs.slice(0, count)]),
);
