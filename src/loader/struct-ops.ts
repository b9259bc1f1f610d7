// Lays an object's struct_ops map out as the kernel has it, and finds the member that each program implements.
import { withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { BtfComposite, BtfMember } from '../btf/types.js';
import { essentialName } from '../core/compatibility.js';
import type { ProgramSpec, StructOpsMap } from '../object/model.js';
import { EOPNOTSUPP, ESRCH } from '../uapi/errno.js';
import { needsKernelTypes, notLoaded } from './failure.js';

export interface Operation {
  readonly program: ProgramSpec;
  /** Its index among the members of the kernel's struct, and its name there. */
  readonly member: number;
  readonly name: string;
  /** Of the function pointer, within the map's value. */
  readonly offset: number;
}

export interface KernelStructOps {
  /** The kernel's struct of operations, and the one that wraps it as the map's value. */
  readonly typeId: number;
  readonly wrapperId: number;
  /** With zeros for the function pointers. */
  readonly value: Uint8Array;
  readonly operations: readonly Operation[];
}

const unsupported = (message: string): Error => notLoaded(message, EOPNOTSUPP);

function kernelStructs(kernel: Btf, name: string): { struct: BtfComposite; wrapper: BtfComposite; start: number } {
  const wrapper = kernel.find(`bpf_struct_ops_${name}`, 'struct');
  const struct = kernel.find(name, 'struct');
  const holder = wrapper?.members.find(({ type }) => type === struct?.id);
  if (!wrapper || !struct || !holder)
    throw notLoaded(`struct bpf_struct_ops_${name} is not found in kernel BTF`, ESRCH);
  return { struct, wrapper, start: holder.bitOffset / 8 };
}

function checkAlike(local: Btf, ours: BtfMember, kernel: Btf, theirs: BtfMember): void {
  const [a, b] = [local.resolve(ours.type), kernel.resolve(theirs.type)];
  if (ours.bitSize > 0 || theirs.bitSize > 0) throw unsupported(`bitfield ${ours.name} is not supported`);
  if (a.kind !== b.kind) throw unsupported(`member ${ours.name} is a ${a.kind}, but the kernel's is a ${b.kind}`);
  const [size, kernelSize] = [local.sizeOf(a.id), kernel.sizeOf(b.id)];
  if (size !== kernelSize)
    throw unsupported(`member ${ours.name} has ${size} bytes, but the kernel's has ${kernelSize}`);
}

function layOut(map: StructOpsMap, local: Btf, kernel: Btf): KernelStructOps {
  const own = local.type(map.valueTypeId);
  const { struct, wrapper, start } = kernelStructs(kernel, essentialName(own.name));
  const value = new Uint8Array(wrapper.size);
  const operations: Operation[] = [];
  for (const [index, ours] of own.kind === 'struct' ? own.members.entries() : []) {
    const bytes = map.data.subarray(ours.bitOffset / 8).subarray(0, local.sizeOf(ours.type));
    const program = map.programs.get(index);
    const member = struct.members.findIndex(({ name }) => name === ours.name);
    if (member < 0) {
      // A member that is left at zero may be missing: that is how one object serves several kernels.
      if (program || bytes.some(Boolean)) throw unsupported(`cannot find member ${ours.name} in kernel BTF`);
      continue;
    }
    const theirs = struct.members[member];
    checkAlike(local, ours, kernel, theirs);
    const offset = start + theirs.bitOffset / 8;
    const type = kernel.resolve(theirs.type);
    if (type.kind !== 'ptr') {
      if (offset + bytes.length > value.length) throw unsupported(`the kernel's ${ours.name} ends past its struct`);
      value.set(bytes, offset);
    } else if (program) {
      if (kernel.resolve(type.type).kind !== 'func_proto')
        throw unsupported(`the kernel's ${ours.name} is no function`);
      operations.push({ program, member, name: ours.name, offset });
    } else if (bytes.some(Boolean)) throw unsupported(`member ${ours.name} is not a struct_ops program`);
  }
  return { typeId: struct.id, wrapperId: wrapper.id, value, operations };
}

export function kernelStructOps(map: StructOpsMap, local: Btf, kernel: Btf | undefined): KernelStructOps {
  if (kernel === undefined) throw needsKernelTypes(`struct_ops '${map.name}'`);
  return withContext(`struct_ops '${map.name}'`, () => layOut(map, local, kernel));
}
