// The pointers that kfuncs return.
import type { Btf } from '../../../btf/btf.js';
import { type BtfComposite, type BtfType, isComposite } from '../../../btf/types.js';
import { CONTEXT_STRUCTS } from '../../../spec/kernel-structs.js';
import { ACQUIRES, ITERATOR_NEXT } from '../../../spec/kfuncs/entry.js';
import { EINVAL } from '../../../uapi/errno.js';
import { mayWritePacket } from '../../memory/packet.js';
import type { Program } from '../../program.js';
import { reject } from '../../refusal.js';
import { rulebook } from '../../rulebook.js';
import * as reg from '../../state/register.js';
import { ALLOCATED, PERCPU, pointerTo, RCU, READ_ONLY, type Reg, TRUSTED } from '../../state/register.js';
import { objectFields } from '../../state/special-fields.js';
import { isScalarStruct } from '../../types/shapes.js';
import { kernelStruct } from '../../types/structs.js';
import type { Call } from '../plan.js';
import { isStruct, typeText } from './contents.js';
import type { KernelFunction } from './declarations.js';

const MAX_PERCPU_OBJECT_BYTES = 512;

/** The names of a parameter that gives the size of the memory returned, and that memory's modifier. */
export const RESULT_SIZES: ReadonlyMap<string, number> = new Map([
  ['rdonly_buf_size', READ_ONLY],
  ['rdwr_buf_size', 0],
]);

const SLICE_FLAGS: Record<reg.DynptrType, number> = {
  local: reg.SLICE_OF_LOCAL,
  malloc: reg.SLICE_OF_LOCAL,
  ringbuf: reg.SLICE_OF_RINGBUF,
  skb: reg.SLICE_OF_SKB,
  xdp: reg.SLICE_OF_XDP,
};

const refuse = (text: string): never => reject('kfunc-result', EINVAL, text);

const checkPercpu = rulebook<{ program: Program; btf: Btf; type: BtfComposite }>('kfunc-result', EINVAL, [
  {
    when: ({ type }) => type.size > MAX_PERCPU_OBJECT_BYTES,
    says: ({ type }) => `bpf_percpu_obj_new type size (${type.size}) is greater than ${MAX_PERCPU_OBJECT_BYTES}`,
  },
  { when: ({ type }) => type.size === 0, says: '' },
  {
    when: ({ btf, type }) => !isScalarStruct(btf, type),
    says: 'bpf_percpu_obj_new type ID argument must be of a struct of scalars',
  },
  {
    when: ({ program, btf, type }) => objectFields(program, { btf, typeId: type.id }) !== undefined,
    says: 'bpf_percpu_obj_new type ID argument must not contain special fields',
  },
]);

export function newObject(call: Call, perCpu: boolean): Reg {
  const { program } = call.walk;
  const typeId = call.word;
  if (call.constant !== BigInt(typeId)) refuse('local type ID argument must be in range [0, U32_MAX]');
  const btf = program.request.btf ?? refuse('bpf_obj_new/bpf_percpu_obj_new requires prog BTF');
  const type = btf.has(typeId) ? btf.type(typeId) : undefined;
  if (type?.kind !== 'struct') return refuse('bpf_obj_new/bpf_percpu_obj_new type ID argument must be of a struct');
  if (perCpu) checkPercpu({ program, btf, type });
  call.object = { btf, typeId };
  return pointerTo('btf_id', call.object, { flags: ALLOCATED | (perCpu ? PERCPU : 0) });
}

export function slice(call: Call, writable: boolean): Reg {
  const { id, type, refId } = call.shown(call.dynptr);
  if (writable && !mayWritePacket(call.walk.program.type)) refuse('the prog does not allow writes to packet data');
  const flags = SLICE_FLAGS[type] | (writable ? 0 : READ_ONLY);
  // Linux lets such a slice outlive its ring buffer record; allocated memory is held to the stricter rule.
  return pointerTo('mem', { size: call.word, dynptrId: id }, { flags, refId: type === 'malloc' ? refId : 0 });
}

export function kernelContext({ walk: { program } }: Call): Reg {
  const struct = CONTEXT_STRUCTS[program.type]?.actual;
  if (struct !== undefined) return pointerTo('btf_id', kernelStruct(program, struct), { flags: TRUSTED });
  // Linux's message has the id of the type that it pairs with the context: `u64`, or a pointer to void.
  const pairs = program.request.kernelTypes()?.find('bpf_ctx_convert', 'struct')?.members;
  const paired = pairs?.find(({ name }) => name === `BPF_PROG_TYPE_${program.type.toUpperCase()}_kern`);
  return refuse(`kern ctx type id ${paired?.type ?? 0} is not a struct`);
}

export function untrustedCast({ word: typeId }: Call, { btf }: KernelFunction): Reg {
  if (!btf.has(typeId) || !isComposite(btf.type(typeId)))
    refuse('kfunc bpf_rdonly_cast type ID argument must be of a struct');
  return pointerTo('btf_id', { btf, typeId }, { flags: reg.UNTRUSTED });
}

/** What an iterator yields is as well protected as the iterator is. */
const protectionOf = ({ iterator }: Call): number =>
  iterator === undefined ? 0 : iterator.head.has(RCU) ? RCU : TRUSTED;

/** The result of a kfunc that is declared to return a pointer to `target`. */
export function declaredPointer(callee: KernelFunction, target: BtfType): (call: Call) => Reg {
  const { btf, name, is, params, program } = callee;
  if (isStruct(callee, target)) {
    const struct = { btf, typeId: target.id };
    return (call) => pointerTo('btf_id', struct, { flags: is(ITERATOR_NEXT) ? protectionOf(call) : 0 });
  }
  if (is(ACQUIRES)) return () => refuse('acquire kernel function does not return PTR_TO_BTF_ID');
  const infersSize = program.can.trustedPointers;
  if (target.kind === 'void' && infersSize) return () => reg.UNKNOWN;

  const sizedFlags = params.map((param) => RESULT_SIZES.get(param.name)).find((flags) => flags !== undefined);
  const inferred = { size: (infersSize && btf.trySizeOf(target.id)) || 0, flags: READ_ONLY };
  return ({ word, refId }) => {
    const { size, flags } = sizedFlags === undefined || word === 0 ? inferred : { size: word, flags: sizedFlags };
    if (size === 0) refuse(`kernel function ${name} returns pointer type ${typeText(target)} is not supported`);
    return pointerTo('mem', { size, dynptrId: 0 }, { flags, refId });
  };
}
