// `btf dump` as text, JSON and C, on made-up types of a kernel's kinds: half as many as a kernel has, and ten times that.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BtfBuilder } from '../src/btf/builder.js';
import { scratch } from './measure.js';
import { reportScaling } from './scaling.js';

const TYPES_IN_A_GROUP = 7;
const GROUPS = [1, 9_000, 90_000];

/** Each struct points to an earlier one, so that a header has to be put in order. */
function typesOf(groups) {
  const builder = new BtfBuilder();
  const long = builder.add({ kind: 'int', name: 'long', size: 8, bits: 64, bitOffset: 0, encoding: 1 });
  const pointers = [builder.add({ kind: 'ptr', name: '', type: 0 })];
  for (let group = 0; group < groups; group++) {
    const values = ['IDLE', 'BUSY', 'GONE'].map((name, at) => ({ name: `STATE_${group}_${name}`, value: BigInt(at) }));
    const state = builder.add({ kind: 'enum', name: `state_${group}`, size: 4, signed: false, values });
    const count = builder.add({ kind: 'typedef', name: `count_${group}_t`, type: long });
    const slots = builder.add({ kind: 'array', name: '', type: count, indexType: long, length: 2 });
    const members = Object.entries({ state, count, parent: pointers[group >> 1], slots }).map(([name, type], at) => ({
      ...{ name, type },
      ...{ bitOffset: 64 * at, bitSize: 0 },
    }));
    const struct = builder.add({ kind: 'struct', name: `thing_${group}`, size: 40, kindFlag: false, members });
    pointers.push(builder.add({ kind: 'ptr', name: '', type: struct }));
    const params = [{ name: 'thing', type: pointers.at(-1) }];
    const prototype = builder.add({ kind: 'func_proto', name: '', type: long, params });
    builder.add({ kind: 'func', name: `use_thing_${group}`, type: prototype, linkage: 0 });
  }
  return builder.encode();
}

const files = GROUPS.map((groups) => {
  writeFileSync(join(scratch, `${groups}.btf`), typesOf(groups));
  return join(scratch, `${groups}.btf`);
});

for (const [name, words] of Object.entries({ text: [], JSON: ['-j'], C: ['format', 'c'] })) {
  reportScaling(
    `btf dump as ${name}`,
    GROUPS.map((groups) => `${(groups * TYPES_IN_A_GROUP).toLocaleString('en')} types`),
    files.map((file) => ['btf', 'dump', 'file', file, ...words]),
  );
}
