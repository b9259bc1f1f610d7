import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DrybpfError } from '../../../src/base/errors.js';
import { skeletonHeader } from '../../../src/codegen/c/skeleton.js';
import { subskeletonHeader } from '../../../src/codegen/c/subskeleton.js';
import { describeSkeleton } from '../../../src/codegen/skeleton.js';
import { readElf } from '../../../src/elf/read.js';
import { linkObjects } from '../../../src/linker/link.js';
import { openObject } from '../../../src/object/open.js';
import { fixturePath } from '../../support/objects.js';

const RUNS = 300;
const read = (name: string) => Uint8Array.from(readFileSync(fixturePath(name)));

/** Copies of an object with a few bytes changed in its tables and types, where a change matters most. */
function damaged(bytes: Uint8Array) {
  const parts = readElf(bytes).sections.filter(({ name }) => /^\.(BTF|symtab|rel(?!\.debug))/.test(name));
  const places = parts.map(({ data }) => fc.integer({ min: data.byteOffset, max: data.byteOffset + data.length - 1 }));
  const sectionHeaders = fc.integer({ min: bytes.length - 64 * readElf(bytes).sections.length, max: bytes.length - 1 });
  const change = fc.tuple(fc.noBias(fc.oneof(...places, sectionHeaders)), fc.oneof(fc.nat(40), fc.nat(255)));
  return fc
    .array(change, { minLength: 1, maxLength: 3 })
    .map((all) => all.reduce((copy, [at, byte]) => copy.with(at, byte), bytes));
}

const main = { file: 'main.o', bytes: read('link-main') };

test.each([
  ['linking', 'link-lib', (bytes: Uint8Array) => linkObjects([main, { file: 'lib.o', bytes, staticPrefix: 'lib' }])],
  [
    'a skeleton',
    'skeleton',
    (bytes: Uint8Array) => {
      const skeleton = describeSkeleton(openObject(bytes, 'app'), 'app');
      return skeletonHeader(skeleton, new Uint8Array()) + subskeletonHeader(skeleton);
    },
  ],
])('%s of a damaged object works or names the fault', (_, name, work) => {
  let refused = 0;
  const property = fc.property(damaged(read(name)), (bytes) => {
    try {
      work(bytes);
    } catch (error) {
      if (!(error instanceof DrybpfError)) throw error;
      refused++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: RUNS });
  expect(refused).toBeGreaterThan(RUNS / 10);
});
