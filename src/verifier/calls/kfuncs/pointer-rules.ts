// What each kind of pointer parameter of a kfunc accepts.
import { present } from '../../../base/errors.js';
import type { BtfType } from '../../../btf/types.js';
import { isViewOf } from '../../../spec/kernel-structs.js';
import { ITERATOR_DESTROY, ITERATOR_NEW, RCU_PROTECTED, RELEASES, TRUSTED_ARGS } from '../../../spec/kfuncs/entry.js';
import { EFAULT, EINVAL } from '../../../uapi/errno.js';
import { kindName } from '../../log/words.js';
import { passOptionalMemory } from '../../memory/arguments.js';
import { attempt, reject } from '../../refusal.js';
import { collectionAt, inTreeCallback, requireElementOf } from '../../resources/collections.js';
import { createDynptr, releaseDynptr, requireOwnedDynptr, useDynptr } from '../../resources/dynptrs.js';
import { createIterator, destroyIterator, useIterator } from '../../resources/iterators.js';
import { SLOT_SIZE } from '../../state/places.js';
import { hasUnsafeModifier } from '../../state/pointers.js';
import {
  ALLOCATED,
  type DynptrType,
  isNull,
  isPlain,
  type Kind,
  NON_OWNING,
  PERCPU,
  RCU,
  type Reg,
  type RegOf,
  TRUSTED,
  type TypeTarget,
} from '../../state/register.js';
import { isOwnObject, specialFieldsAt } from '../../state/special-fields.js';
import { btfKindName, hasSuffix } from '../../types/shapes.js';
import { holdsStructAt, kernelStruct } from '../../types/structs.js';
import { constantString } from '../constant-string.js';
import { type KfuncCall, refuseArgument } from './call.js';

interface Argument {
  readonly register: number;
  readonly reg: Reg;
  /** The parameter's name, and the type that it points to. */
  readonly name: string;
  readonly target: BtfType;
}

/** The kernel's struct behind the kinds of pointer that have no type of their own. */
export const STRUCT_BEHIND: Partial<Record<Kind, string>> = {
  socket: 'sock',
  sock_common: 'sock_common',
  tcp_sock: 'tcp_sock',
  map_ptr: 'bpf_map',
};

const CREATED_DYNPTRS: ReadonlyMap<string, DynptrType> = new Map([
  ['bpf_dynptr_from_skb', 'skb'],
  ['bpf_dynptr_from_xdp', 'xdp'],
  ['bpf_malloc', 'malloc'],
]);

const refuse = ({ register }: Argument, text: string): never => refuseArgument(register, text);
const refuseAt = (argument: Argument, fault: string): never =>
  refuse(argument, `arg#${argument.register - 1} ${fault}`);

function requireReferenced(argument: Argument): void {
  if (argument.reg.refId === 0) refuse(argument, 'allocated object must be referenced');
}

/** An object that the program owns outright. */
function ownedObject(argument: Argument, flags = ALLOCATED): RegOf<'btf_id'> {
  const { reg } = argument;
  if (reg.kind !== 'btf_id' || reg.flags !== flags) return refuseAt(argument, 'expected pointer to allocated object');
  requireReferenced(argument);
  return reg;
}

function collection(call: KfuncCall, argument: Argument, kind: 'bpf_list_head' | 'bpf_rb_root'): void {
  const { reg, register } = argument;
  const inObject = reg.kind === 'btf_id' && reg.flags === ALLOCATED;
  if (!inObject && !isPlain(reg, 'map_value')) refuseAt(argument, 'expected pointer to map value or allocated object');
  if (inObject) requireReferenced(argument);
  call.root = collectionAt(call.walk, register, kind);
}

function element(call: KfuncCall, { register }: Argument, reg: RegOf<'btf_id'>): void {
  requireElementOf(call.walk.program, register, reg, call.shown(call.root));
  call.object = reg.target;
}

/** `struct foo___init` is a `struct foo` that is not ready for use, and so does not stand for one. */
const areAliases = (a: string, b: string): boolean => a === `${b}___init` || b === `${a}___init`;

function kernelObject(call: KfuncCall, argument: Argument, wanted: TypeTarget): void {
  const { program } = call.walk;
  const { reg, register } = argument;
  const behind = STRUCT_BEHIND[reg.kind];
  if (behind === undefined && (reg.kind !== 'btf_id' || (hasUnsafeModifier(reg) && !reg.has(RCU)))) {
    const expected = kindName({ kind: reg.kind, flags: reg.flags & (ALLOCATED | TRUSTED | NON_OWNING) });
    refuseAt(argument, `is ${kindName(reg)} expected ${expected} or socket`);
  }
  const { btf, typeId } = reg.kind === 'btf_id' ? reg.target : kernelStruct(program, present(behind, 'a struct'));
  const given = btf.resolve(typeId);
  const needed = wanted.btf.type(wanted.typeId);
  const exact = program.can.trustedPointers ? areAliases(given.name, needed.name) : call.is(TRUSTED_ARGS);
  const strict = exact || (call.is(RELEASES) && reg.refId !== 0);
  if (program.can.trustedPointers && isViewOf(needed.name, given.name)) return;
  if (holdsStructAt(program, { btf, typeId: given.id }, reg.off, wanted, { strict, flexible: !reg.has(ALLOCATED) }))
    return;
  refuse(
    argument,
    `kernel function ${call.callee.name} args#${register - 1} expected pointer to ${btfKindName(needed)} ${needed.name} ` +
      `but R${register} has a pointer to ${btfKindName(given)} ${given.name}`,
  );
}

function dynptr(call: KfuncCall, { register, reg, name }: Argument): void {
  const { walk, callee } = call;
  const readOnly = reg.kind === 'dynptr_ptr';
  if (callee.name === 'bpf_free') {
    requireOwnedDynptr(walk, register);
    useDynptr(walk, register, { type: 'malloc' });
    releaseDynptr(walk, register);
  } else if (!hasSuffix(name, '__uninit')) {
    call.dynptr = useDynptr(walk, register, { readOnly });
  } else if (readOnly) {
    reject('kfunc-argument', EFAULT, 'verifier internal error: misconfigured dynptr helper type flags', register);
  } else {
    const type = CREATED_DYNPTRS.get(callee.name) ?? call.shown(call.dynptr).type;
    createDynptr(walk, register, type, call.dynptr?.refId ?? 0);
  }
}

function iterator(call: KfuncCall, argument: Argument): void {
  const { walk, callee } = call;
  const { register, reg, target } = argument;
  const { type, attachType } = walk.program;
  // Its lock may be held where other programs run.
  const isSafePlace = type === 'lsm' || (type === 'tracing' && attachType === 'trace_iter') || walk.maySleep;
  if (callee.name === 'bpf_iter_css_task_new' && !isSafePlace) {
    refuse(argument, 'css_task_iter is only allowed in bpf_lsm, bpf_iter and sleepable progs');
  }
  if (reg.kind !== 'stack') return refuseAt(argument, 'expected pointer to an iterator on stack');
  if (target.kind !== 'struct' || target.size < SLOT_SIZE || !target.name.startsWith('bpf_iter_')) {
    refuse(argument, `expected valid iter pointer as arg #${register - 1}`);
  }
  const use = { register, pointer: reg, type: { btf: callee.btf, typeId: target.id } };
  if (call.is(ITERATOR_NEW)) return createIterator(walk, use, call.is(RCU_PROTECTED));
  const found = useIterator(walk, use, callee.name);
  call.iterator = found;
  call.refId = found.frame.stack[found.slot].reg.refId;
  if (call.is(ITERATOR_DESTROY)) destroyIterator(walk, use, found);
}

function sizedMemory(call: KfuncCall, { register, reg, name }: Argument): void {
  const { walk, callee } = call;
  if (!isNull(reg) || !hasSuffix(name, '__opt')) {
    const refusal = attempt(() => passOptionalMemory(walk, register));
    if (refusal)
      throw refusal.followedBy(`arg#${register - 1} arg#${register} memory, len pair leads to invalid memory access`);
  }
  if (!hasSuffix(callee.params[register].name, '__szk')) return;
  const size = walk.peek(register + 1).value;
  if (!size.isConstant) reject('kfunc-argument', EINVAL, `R${register + 1} must be a known constant`, register + 1);
  call.constant = size.bits.value;
}

export const POINTER_RULES = {
  dynptr,
  iterator,
  sizedMemory,
  context(_call, argument) {
    if (!isPlain(argument.reg, 'ctx')) refuseAt(argument, `expected pointer to ctx, but got ${kindName(argument.reg)}`);
  },
  kernelObject: (call, argument) => kernelObject(call, argument, { btf: call.callee.btf, typeId: argument.target.id }),
  map(call, argument) {
    if (argument.reg.kind !== 'map_ptr') kernelObject(call, argument, kernelStruct(call.walk.program, 'bpf_map'));
  },
  memory({ walk, callee }, argument) {
    passOptionalMemory(walk, argument.register, callee.btf.sizeOf(argument.target.id));
  },
  string({ walk }, argument) {
    if (!isPlain(argument.reg, 'map_value')) refuseAt(argument, "doesn't point to a const string");
    constantString(walk, argument.register);
  },
  callback(call, argument) {
    const { reg, register } = argument;
    call.callback = reg.kind === 'func' ? reg.target : refuse(argument, `arg${register - 1} expected pointer to func`);
  },
  workqueue(call, argument) {
    const { reg } = argument;
    if (!isPlain(reg, 'map_value')) return refuseAt(argument, "doesn't point to a map value");
    const off = reg.off + reg.value.known;
    const wanted = reg.target.map.specialFields?.workqueue ?? -EINVAL;
    if (off !== wanted) refuse(argument, `off ${off} doesn't point to 'struct bpf_wq' that is at ${wanted}`);
    call.map = reg.target;
  },
  ownedObject(call, argument) {
    const { reg } = argument;
    const flags = reg.has(PERCPU) ? ALLOCATED | PERCPU : ALLOCATED;
    const dropper = reg.has(PERCPU) ? 'bpf_percpu_obj_drop_impl' : 'bpf_obj_drop_impl';
    if (reg.flags === flags && call.callee.name !== dropper) {
      refuseAt(argument, `expected for ${dropper}()`);
    }
    call.object = ownedObject(argument, flags).target;
  },
  sharedObject(call, argument) {
    const { reg } = argument;
    if (!isOwnObject(reg)) return refuseAt(argument, 'is neither owning or non-owning ref');
    const fields = specialFieldsAt(call.walk.program, reg);
    if (fields === undefined) reject('kfunc-argument', EFAULT, "verifier internal error: Couldn't find btf_record");
    if (fields.refcount === undefined) refuseAt(argument, "doesn't point to a type with bpf_refcount field");
    call.object = reg.target;
  },
  list: (call, argument) => collection(call, argument, 'bpf_list_head'),
  tree: (call, argument) => collection(call, argument, 'bpf_rb_root'),
  listNode: (call, argument) => element(call, argument, ownedObject(argument)),
  treeNode(call, argument) {
    const { reg } = argument;
    if (call.callee.name !== 'bpf_rbtree_remove') return element(call, argument, ownedObject(argument));
    if (!isOwnObject(reg) || !reg.has(NON_OWNING) || reg.refId !== 0) {
      return refuse(argument, 'rbtree_remove node input must be non-owning ref');
    }
    if (inTreeCallback(call.walk)) refuse(argument, 'rbtree_remove not allowed in rbtree cb');
    element(call, argument, reg);
  },
} satisfies Record<string, (call: KfuncCall, argument: Argument) => void>;

export type PointerRule = keyof typeof POINTER_RULES;
