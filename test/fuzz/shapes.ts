// Puts a monstrous type into an object's BTF: one that is thousands deep, endless, or exponentially large.
import { Btf } from '../../src/btf/btf.js';
import { BtfBuilder } from '../../src/btf/builder.js';
import { type BtfDefinition, childrenOf, mapChildren } from '../../src/btf/types.js';
import { readElf } from '../../src/elf/read.js';
import type { Random } from './random.js';

const composite = (kind: 'struct' | 'union', types: number[], named: boolean): BtfDefinition => ({
  kind,
  name: '',
  size: 8,
  kindFlag: false,
  members: types.map((type, index) => ({ name: named ? `m${index}` : '', type, bitOffset: 0, bitSize: 0 })),
});

const WRAPPERS: ((type: number) => BtfDefinition)[] = [
  (type) => ({ kind: 'ptr', name: '', type }),
  (type) => ({ kind: 'const', name: '', type }),
  (type) => ({ kind: 'typedef', name: `t${type}`, type }),
  (type) => ({ kind: 'type_tag', name: 'kptr', type }),
  (type) => ({ kind: 'array', name: '', type, indexType: type, length: 1 }),
  (type) => ({ kind: 'array', name: '', type, indexType: type, length: 0x10000 }),
  (type) => composite('struct', [type], true),
  (type) => composite('struct', [type, type], false),
  (type) => composite('union', [type, type], true),
  (type) => ({ kind: 'func_proto', name: '', type, params: [{ name: 'p', type }] }),
];

function withMonster(random: Random, btf: Btf) {
  const builder = BtfBuilder.from(btf);
  const holder = random.pick(btf.types().filter((type) => childrenOf(type).length > 0));
  const child = random.pick(childrenOf(holder));
  const wrappers = random.some(2, () => random.pick(WRAPPERS));
  const depth = random.pick([1, 2, 28, 60, 250, 5000]);
  let top = random.pick([child, child, holder.id, builder.nextId + depth - 1]);
  const index = builder.nextId + depth;
  for (let level = 0; level < depth; level++) {
    const wrapper = wrappers[level % wrappers.length](top);
    top = builder.add(wrapper.kind === 'array' ? { ...wrapper, indexType: index } : wrapper);
  }
  builder.add({ kind: 'int', name: 'index', size: 4, encoding: 0, bitOffset: 0, bits: 32 });
  builder.replace(
    holder.id,
    mapChildren(holder, (id) => (id === child ? top : id)),
  );
  return builder.encode();
}

/** The new BTF goes at the end of a little-endian object, and its section's header is pointed there. */
export function damageShape(random: Random, original: Uint8Array) {
  const { sections } = readElf(original);
  const index = sections.findIndex(({ name }) => name === '.BTF');
  const types = withMonster(random, new Btf(sections[index].data));
  const bytes = Buffer.concat([original, types]);
  const header = Number(bytes.readBigUInt64LE(40)) + 64 * index;
  bytes.writeBigUInt64LE(BigInt(original.length), header + 24);
  bytes.writeBigUInt64LE(BigInt(types.length), header + 32);
  return bytes;
}
