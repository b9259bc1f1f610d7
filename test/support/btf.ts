// Short ways to write BTF types in tests. Each method adds a type and gives its id.
import { BtfBuilder } from '../../src/btf/builder.js';
import { BTF_INT_BOOL, BTF_INT_SIGNED, LINKAGE_GLOBAL } from '../../src/btf/types.js';

/** Name, type, bit offset and, for a bit field, its width. */
type Member = [string, number, number, number?];

export class TestTypes extends BtfBuilder {
  int(name = 'int', size = 4, encoding = BTF_INT_SIGNED) {
    return this.add({ kind: 'int', name, size, encoding, bitOffset: 0, bits: 8 * size });
  }
  unsigned(name = 'unsigned int', size = 4) {
    return this.int(name, size, 0);
  }
  bool() {
    return this.int('_Bool', 1, BTF_INT_BOOL);
  }
  pointer(type: number) {
    return this.add({ kind: 'ptr', name: '', type });
  }
  qualified(kind: 'const' | 'volatile' | 'restrict', type: number) {
    return this.add({ kind, name: '', type });
  }
  typedef(name: string, type: number) {
    return this.add({ kind: 'typedef', name, type });
  }
  /** The index type is the first type, which should be an integer. */
  array(type: number, length: number) {
    return this.add({ kind: 'array', name: '', type, indexType: 1, length });
  }
  struct(name: string, size: number, members: Member[], kind: 'struct' | 'union' = 'struct') {
    const full = members.map(([name, type, bitOffset, bitSize = 0]) => ({ name, type, bitOffset, bitSize }));
    return this.add({ kind, name, size, kindFlag: false, members: full });
  }
  union(name: string, size: number, members: Member[]) {
    return this.struct(name, size, members, 'union');
  }
  enum(name: string, named: Record<string, number | bigint>, size = 4) {
    const values = Object.entries(named).map(([name, value]) => ({ name, value: BigInt(value) }));
    const signed = values.some(({ value }) => value < 0n);
    return this.add({ kind: size === 8 ? 'enum64' : 'enum', name, size, signed, values });
  }
  prototype(type: number, params: [string, number][] = []) {
    return this.add({ kind: 'func_proto', name: '', type, params: params.map(([name, type]) => ({ name, type })) });
  }
  func(name: string, prototype: number, linkage = LINKAGE_GLOBAL) {
    return this.add({ kind: 'func', name, type: prototype, linkage });
  }
  variable(name: string, type: number, linkage = LINKAGE_GLOBAL) {
    return this.add({ kind: 'var', name, type, linkage });
  }
  /** Entries are variable, offset and size. */
  section(name: string, size: number, entries: [number, number, number][]) {
    return this.add({
      kind: 'datasec',
      name,
      size,
      entries: entries.map(([type, offset, size]) => ({ type, offset, size })),
    });
  }
  declTag(name: string, type: number, componentIndex = -1) {
    return this.add({ kind: 'decl_tag', name, type, componentIndex });
  }
  typeTag(name: string, type: number) {
    return this.add({ kind: 'type_tag', name, type });
  }
}
