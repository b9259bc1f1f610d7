// The signatures of the calls that were proposed for Linux but never merged, added to a kernel's types.
import type { Btf } from '../../btf/btf.js';
import { BtfBuilder } from '../../btf/builder.js';
import { BTF_INT_SIGNED, LINKAGE_GLOBAL } from '../../btf/types.js';

/** The kernel's types and, after them, the proposed functions. include/drybpf_proposals.h declares the same. */
export function withProposals(kernel: Btf): Btf {
  const builder = new BtfBuilder({ base: kernel });
  const integer = (name: string, size: number, encoding: number): number =>
    builder.add({ kind: 'int', name, size, encoding, bitOffset: 0, bits: 8 * size });
  const pointerTo = (type: number): number => builder.add({ kind: 'ptr', name: '', type });
  const structPointer = (name: string): number =>
    pointerTo(kernel.find(name, 'struct')?.id ?? builder.add({ kind: 'fwd', name, isUnion: false }));
  const declare = (name: string, result: number, parameters: Record<string, number>): void => {
    const params = Object.entries(parameters).map(([parameter, type]) => ({ name: parameter, type }));
    const type = builder.add({ kind: 'func_proto', name: '', type: result, params });
    builder.add({ kind: 'func', name, type, linkage: LINKAGE_GLOBAL });
  };

  const int = integer('int', 4, BTF_INT_SIGNED);
  const unsigned = integer('unsigned int', 4, 0);
  const mm = structPointer('mm_struct');
  const dynptr = structPointer('bpf_dynptr');
  const path = { path: pointerTo(integer('char', 1, BTF_INT_SIGNED)), path__sz: unsigned };
  declare('bpf_task_mm_grab', mm, { task: structPointer('task_struct') });
  declare('bpf_mm_drop', 0, { mm });
  declare('bpf_malloc', int, { size: unsigned, ptr__uninit: dynptr });
  declare('bpf_free', 0, { ptr: dynptr });
  declare('bpf_mkdir', int, { ...path, mode: unsigned });
  declare('bpf_rmdir', int, path);
  declare('bpf_unlink', int, path);
  return builder.build();
}
