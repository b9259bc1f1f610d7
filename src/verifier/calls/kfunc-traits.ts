// Resolves a kfunc call to the kernel's declaration and the table's entry, once for each program.
import type { Btf } from '../../btf/btf.js';
import type { BtfParameter, BtfType } from '../../btf/types.js';
import { essentialName } from '../../core/compatibility.js';
import type { Instruction } from '../../isa/instruction.js';
import { DEVICE_BOUND, ITERATOR_NEXT, type Kfunc } from '../../spec/kfuncs/entry.js';
import { parameterNamesOf } from '../../spec/kfuncs/parameters.js';
import { kfuncFor, kfuncsNamed } from '../../spec/kfuncs/table.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { E2BIG, EINVAL, EPROTO } from '../../uapi/errno.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../../uapi/flags.js';
import { type CallTraits, perProgram, type Program } from '../program.js';
import { rejectAt } from '../refusal.js';
import { prototypeOf, requirePassable } from '../types/shapes.js';
import { kernelTypes, usesOwnTypes } from '../types/structs.js';

export interface KernelFunction {
  readonly btf: Btf;
  readonly id: number;
  readonly name: string;
  readonly params: readonly BtfParameter[];
  /** With typedefs and qualifiers taken off. */
  readonly result: BtfType;
}

const MAX_KFUNCS = 256;

const COLLECTION_CALL: CallTraits = { allowedUnderLock: true };
const CAST: CallTraits = { isFastcall: true };

const TRAITS: ReadonlyMap<string, CallTraits> = new Map([
  ['bpf_list_push_front_impl', COLLECTION_CALL],
  ['bpf_list_push_back_impl', COLLECTION_CALL],
  ['bpf_list_pop_front', COLLECTION_CALL],
  ['bpf_list_pop_back', COLLECTION_CALL],
  ['bpf_rbtree_add_impl', { ...COLLECTION_CALL, callback: 'sync' }],
  ['bpf_rbtree_remove', COLLECTION_CALL],
  ['bpf_rbtree_first', COLLECTION_CALL],
  ['bpf_refcount_acquire_impl', COLLECTION_CALL],
  ['bpf_wq_set_callback_impl', { callback: 'async' }],
  ['bpf_throw', { throws: true }],
  ['bpf_cast_to_kern_ctx', CAST],
  ['bpf_rdonly_cast', CAST],
]);

const registered = perProgram(() => new Map<number, KernelFunction>());
const entries = perProgram(() => new Map<string, Kfunc | undefined>());

/** Undefined for the call that the loader leaves in place of a weak kfunc which the kernel lacks. */
export const calledFunction = (program: Program, { imm }: Instruction): KernelFunction | undefined =>
  registered(program).get(imm);

/** Undefined where this program may not call the function. */
export function entryOf(program: Program, name: string): Kfunc | undefined {
  const { kernel, type, attachProgram, expectedAttachType } = program.request;
  const known = entries(program);
  if (!known.has(name)) {
    const extended = type === 'ext' ? attachProgram?.request : undefined;
    const attachType = extended?.expectedAttachType ?? expectedAttachType;
    known.set(name, kfuncFor(kernel, name, { type, effectiveType: extended?.type ?? type, attachType }));
  }
  return known.get(name);
}

export function registerKfuncCall(program: Program, pc: number): void {
  const { request } = program;
  const { imm: id, off } = program.instructions[pc];
  const refuse = (text: string, errno = EINVAL): never => rejectAt(pc, 'bad-kfunc', errno, text);
  const btf = kernelTypes(program);
  if (!isGplCompatible(request.license)) {
    rejectAt(pc, 'gpl-only', EINVAL, 'cannot call kernel function from non-GPL compatible program');
  }
  // An offset names a module, and the simulated kernel has none loaded.
  if (off !== 0) refuse('failed to find BTF for kernel function', off < 0 ? EINVAL : EPROTO);
  const known = registered(program);
  if (id === 0 || known.has(id)) return;
  if (known.size === MAX_KFUNCS) refuse('too many different kernel function calls', E2BIG);
  if (!btf.has(id) || btf.kindOf(id) !== 'func') refuse(`kernel btf_id ${id >>> 0} is not a function`);
  const prototype = prototypeOf(btf, id) ?? refuse(`kernel function btf_id ${id} does not have a valid func_proto`);
  // An object's own declaration may carry a flavor.
  const name = essentialName(btf.nameOf(id));
  if (kfuncsNamed(name).some(({ flags }) => flags & DEVICE_BOUND)) {
    if (request.ifindex === 0) refuse('metadata kfuncs require device-bound program');
    if ((request.flags & BPF_F_XDP_DEV_BOUND_ONLY) === 0) refuse("metadata kfuncs can't be offloaded");
  }
  requirePassable(btf, prototype, name);

  const names = usesOwnTypes(program) ? parameterNamesOf(name) : [];
  const params = prototype.params.map((param, index) => ({ ...param, name: names.at(index) ?? param.name }));
  known.set(id, { btf, id, name, params, result: btf.resolve(prototype.type) });
}

export function kfuncTraits(program: Program, insn: Instruction): CallTraits {
  const called = calledFunction(program, insn);
  if (called === undefined) return {};
  const traits = TRAITS.get(called.name);
  const entry = entryOf(program, called.name);
  if (entry === undefined) return { ...traits, isFastcall: false };
  const usedRegisters = (2 << called.params.length) - (called.result.kind === 'void' ? 2 : 1);
  return { ...traits, usedRegisters, isIteratorNext: (entry.flags & ITERATOR_NEXT) !== 0 };
}
