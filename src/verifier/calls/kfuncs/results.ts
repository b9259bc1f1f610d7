// What a kfunc returns.
import { type BtfPointer, isComposite } from '../../../btf/types.js';
import { CONTEXT_STRUCTS } from '../../../spec/kernel-structs.js';
import { ACQUIRES, ITERATOR_NEXT, MAY_RETURN_NULL } from '../../../spec/kfuncs/entry.js';
import { EINVAL } from '../../../uapi/errno.js';
import { mayWritePacket } from '../../memory/packet.js';
import { reject } from '../../refusal.js';
import { borrowed, elementOf } from '../../resources/collections.js';
import { acquireReference } from '../../resources/references.js';
import {
  ALLOCATED,
  type DynptrType,
  SLICE_OF_LOCAL,
  SLICE_OF_RINGBUF,
  SLICE_OF_SKB,
  SLICE_OF_XDP,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  pointerTo,
  RCU,
  READ_ONLY,
  type Reg,
  TRUSTED,
  UNINIT,
  UNKNOWN,
  UNTRUSTED,
} from '../../state/register.js';
import { objectFields, specialFieldsAt } from '../../state/special-fields.js';
import { btfKindName, isScalarStruct } from '../../types/shapes.js';
import { kernelStruct } from '../../types/structs.js';
import type { KfuncCall } from './call.js';

const MAX_PERCPU_OBJECT_BYTES = 512;
const COOKIE_BYTES = 8;

const SLICE_FLAGS: Record<DynptrType, number> = {
  local: SLICE_OF_LOCAL,
  malloc: SLICE_OF_LOCAL,
  ringbuf: SLICE_OF_RINGBUF,
  skb: SLICE_OF_SKB,
  xdp: SLICE_OF_XDP,
};

const refuse = (text: string): never => reject('kfunc-result', EINVAL, text);

function newObject(call: KfuncCall, perCpu: boolean): Reg {
  const { program } = call.walk;
  if (call.constant > 0xffffffffn) refuse('local type ID argument must be in range [0, U32_MAX]');
  const typeId = Number(call.constant);
  const btf = program.request.btf ?? refuse('bpf_obj_new/bpf_percpu_obj_new requires prog BTF');
  const type = btf.has(typeId) ? btf.type(typeId) : undefined;
  if (type?.kind !== 'struct') return refuse('bpf_obj_new/bpf_percpu_obj_new type ID argument must be of a struct');
  call.object = { btf, typeId };
  if (perCpu) {
    const fault = (text: string): never => refuse(`bpf_percpu_obj_new type ${text}`);
    if (type.size > MAX_PERCPU_OBJECT_BYTES) fault(`size (${type.size}) is greater than ${MAX_PERCPU_OBJECT_BYTES}`);
    if (type.size === 0) refuse('');
    if (!isScalarStruct(btf, type)) fault('ID argument must be of a struct of scalars');
    if (objectFields(program, call.object)) fault('ID argument must not contain special fields');
  }
  return pointerTo('btf_id', call.object, { flags: ALLOCATED | (perCpu ? PERCPU : 0) });
}

function slice(call: KfuncCall, writable: boolean): Reg {
  const { walk, constant } = call;
  const { id, type, refId } = call.shown(call.dynptr);
  if (writable && !mayWritePacket(walk.program.type)) refuse('the prog does not allow writes to packet data');
  const size = Number(BigInt.asUintN(32, constant));
  const flags = SLICE_FLAGS[type] | (writable ? 0 : READ_ONLY);
  // Linux lets such a slice outlive its ring buffer record; allocated memory is held to the stricter rule.
  return pointerTo('mem', { size, dynptrId: id }, { flags, refId: type === 'malloc' ? refId : 0 });
}

function kernelContext({ walk: { program } }: KfuncCall): Reg {
  const struct = CONTEXT_STRUCTS[program.type]?.actual;
  if (struct !== undefined) return pointerTo('btf_id', kernelStruct(program, struct), { flags: TRUSTED });
  // Linux's message has the id of the type that it pairs with the context: `u64`, or a pointer to void.
  const pairs = program.request.kernelTypes()?.find('bpf_ctx_convert', 'struct')?.members;
  const paired = pairs?.find(({ name }) => name === `BPF_PROG_TYPE_${program.type.toUpperCase()}_kern`);
  return refuse(`kern ctx type id ${paired?.type ?? 0} is not a struct`);
}

function untrustedCast({ callee: { btf }, constant }: KfuncCall): Reg {
  const typeId = Number(BigInt.asUintN(32, constant));
  if (!btf.has(typeId) || !isComposite(btf.type(typeId))) {
    refuse('kfunc bpf_rdonly_cast type ID argument must be of a struct');
  }
  return pointerTo('btf_id', { btf, typeId }, { flags: UNTRUSTED });
}

const takenElement = (call: KfuncCall): Reg => elementOf(call.shown(call.root));

/** The kfuncs whose arguments, and not their declarations, say what they return. */
const DEPENDENT_RESULTS = new Map<string, (call: KfuncCall) => Reg>([
  ['bpf_obj_new_impl', (call) => newObject(call, false)],
  ['bpf_percpu_obj_new_impl', (call) => newObject(call, true)],
  ['bpf_refcount_acquire_impl', (call) => pointerTo('btf_id', call.shown(call.object), { flags: ALLOCATED })],
  ['bpf_list_pop_front', takenElement],
  ['bpf_list_pop_back', takenElement],
  ['bpf_rbtree_remove', takenElement],
  ['bpf_rbtree_first', (call) => borrowed(call.walk.program, takenElement(call))],
  ['bpf_cast_to_kern_ctx', kernelContext],
  ['bpf_rdonly_cast', untrustedCast],
  ['bpf_dynptr_slice', (call) => slice(call, false)],
  ['bpf_dynptr_slice_rdwr', (call) => slice(call, true)],
  ['bpf_session_cookie', () => pointerTo('mem', { size: COOKIE_BYTES, dynptrId: 0 })],
]);

function declaredResult(call: KfuncCall, pointer: BtfPointer): Reg {
  const { btf, name } = call.callee;
  const target = btf.resolve(pointer.type);
  if (call.isStruct(target)) {
    const iterator = call.is(ITERATOR_NEXT) ? call.iterator?.frame.stack[call.iterator.slot].reg : undefined;
    const flags = iterator === undefined ? 0 : iterator.has(RCU) ? RCU : TRUSTED;
    return pointerTo('btf_id', { btf, typeId: target.id }, { flags });
  }
  if (call.is(ACQUIRES)) refuse('acquire kernel function does not return PTR_TO_BTF_ID');
  const infersSize = call.walk.program.can.trustedPointers;
  if (target.kind === 'void' && infersSize) return UNKNOWN;
  const { size, readOnly } = call.returnedMemory ?? {
    size: infersSize ? (btf.trySizeOf(target.id) ?? 0) : 0,
    readOnly: true,
  };
  if (size === 0)
    refuse(`kernel function ${name} returns pointer type ${btfKindName(target)} ${target.name} is not supported`);
  return pointerTo('mem', { size, dynptrId: 0 }, { flags: readOnly ? READ_ONLY : 0, refId: call.refId });
}

/** Call it while the arguments are still in their registers. */
export function resultOf(call: KfuncCall): Reg {
  const { walk, callee } = call;
  if (callee.result.kind !== 'ptr') return callee.result.kind === 'void' ? UNINIT : UNKNOWN;
  const pointer = DEPENDENT_RESULTS.get(callee.name)?.(call) ?? declaredResult(call, callee.result);

  // An object that the program owns cannot have reached a count of zero.
  const cannotFail = callee.name === 'bpf_refcount_acquire_impl' && !walk.peek(1).has(NON_OWNING) && call.refId !== 0;
  const nullable = call.is(MAY_RETURN_NULL) && !cannotFail;
  let id = nullable ? walk.newId() : 0;
  const refId = call.is(ACQUIRES) ? acquireReference(walk) : pointer.refId;
  if (call.is(ACQUIRES) && (nullable || !walk.program.can.trustedPointers)) id = refId;
  if (id === 0 && specialFieldsAt(walk.program, pointer)?.spinLock !== undefined) id = walk.newId();
  return pointer.with({ flags: pointer.flags | (nullable ? MAYBE_NULL : 0), id, refId });
}
