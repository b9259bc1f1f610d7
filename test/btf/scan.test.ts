// The quick pass over records, against the plain ones.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allocateForWasm } from '../../src/base/wasm/memory.js';
import { Btf } from '../../src/btf/btf.js';
import { BTF_HEADER_SIZE } from '../../src/btf/format.js';
import { scanRecords } from '../../src/btf/scan.js';
import { TestTypes } from '../support/btf.js';
import { btfOf, definitions } from './arbitrary.js';

const inWasm = (bytes) => allocateForWasm(bytes.length).fill(bytes);

function outcome(bytes, options?) {
  try {
    const btf = new Btf(bytes, options);
    btf.checkReferences();
    return [...btf.starts];
  } catch (error) {
    return error.message;
  }
}

test('it finds the same records and the same faults', () => {
  const word = fc.oneof(
    fc.nat(20),
    fc.nat(400),
    fc.integer(),
    fc.nat(255).map((top) => (top << 24) | 1),
  );
  const seen = new Set();
  const property = fc.property(definitions, fc.array(fc.tuple(fc.nat(), word), { maxLength: 2 }), (types, changes) => {
    const btf = btfOf(types);
    const bytes = inWasm(btf.bytes);
    for (const [at, value] of changes) bytes.writeInt32LE(value, BTF_HEADER_SIZE + 4 * (at % btf.words.length));
    const plain = outcome(bytes);
    expect(outcome(bytes, { scan: scanRecords })).toEqual(plain);
    seen.add(/unknown kind|past the end|does not exist/.exec(plain)?.[0] ?? 'sound');
  });
  fc.assert(property, { seed: 3, numRuns: 400 });
  expect(seen.size).toBe(4);
});

test('it goes on from batch to batch', () => {
  const types = new TestTypes();
  types.typedef('last', 20_001);
  for (let count = 0; count < 20_000; count++) types.pointer(0);
  const { words, starts } = new Btf(inWasm(types.encode()));
  expect(scanRecords(words)).toEqual({ starts, highestId: 20_001, highestName: 1 });
});
