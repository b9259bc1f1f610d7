// What each kind of result in the helper table leaves in R0.
import { present } from '../../../base/errors.js';
import { isComposite } from '../../../btf/types.js';
import type { Result, ResultKind } from '../../../spec/helpers/kinds.js';
import { isSocketMap } from '../../../spec/helpers/map-use.js';
import { EFAULT, EINVAL, MAX_ERRNO } from '../../../uapi/errno.js';
import { reject } from '../../refusal.js';
import { acquireReference } from '../../resources/references.js';
import { between } from '../../state/scalar.js';
import {
  ALLOCATED,
  MAYBE_NULL,
  PERCPU,
  pointerTo,
  RCU,
  type Reg,
  RINGBUF,
  scalar,
  TRUSTED,
  UNINIT,
  UNKNOWN,
} from '../../state/register.js';
import { kernelStruct, pointerToVariable, typeName } from '../../types/structs.js';
import type { Call } from '../plan.js';
import type { Offer } from './parameters.js';

function percpuInstance({ walk }: Call, flags: number): Reg {
  const variable = walk.peek(1);
  if (variable.kind !== 'btf_id') throw new Error('a per-CPU variable has no type');
  const { target } = variable;
  const refuse = (errno: number, text: string): never => reject('argument-type', errno, text, 1);
  if (!variable.has(RCU)) {
    return (
      pointerToVariable(target, flags) ??
      refuse(EINVAL, `unable to resolve the size of type '${typeName(target)}': -22`)
    );
  }
  // Only what the program allocated is under RCU. For that Linux forgets that the result may be NULL.
  if (!isComposite(target.btf.type(target.typeId))) refuse(EFAULT, 'Helper has invalid btf/btf_id in R1');
  return pointerTo('btf_id', target, { flags: ALLOCATED | RCU });
}

function mapValue(call: Call, flags: number): Reg {
  const target = call.shown(call.map);
  // A lock is known by the id of the pointer that it was taken through. One that may be NULL gets an id anyway.
  const needsId = flags === 0 && target.map.specialFields?.spinLock !== undefined;
  return pointerTo('map_value', target, { flags, id: needsId ? call.walk.newId() : 0 });
}

function oldKptr(call: Call, flags: number): Reg {
  const { btf, typeId, inKernel, kind } = call.shown(call.kptr);
  const ownership = inKernel ? 0 : ALLOCATED | (kind === 'percpu_kptr' ? PERCPU : 0);
  return pointerTo('btf_id', { btf, typeId }, { flags: flags | ownership });
}

const VALUES: Record<ResultKind, (call: Call, flags: number, result: Result) => Reg> = {
  void: () => UNINIT,
  length: ({ size }) => scalar(between(-MAX_ERRNO, size)),
  cpu: ({ walk: { program } }) =>
    program.can.boundedCpuNumbers ? scalar(between(0, program.request.kernel.cpus - 1)) : UNKNOWN,
  'map-value': mapValue,
  'full-socket': (_, flags) => pointerTo('socket', undefined, { flags }),
  'sock-common': (_, flags) => pointerTo('sock_common', undefined, { flags }),
  'tcp-socket': (_, flags) => pointerTo('tcp_sock', undefined, { flags }),
  'ringbuf-record': (call, flags) => pointerTo('mem', { size: call.word, dynptrId: 0 }, { flags: flags | RINGBUF }),
  'dynptr-slice': (call, flags) =>
    pointerTo('mem', { size: call.word, dynptrId: call.shown(call.dynptr).id }, { flags }),
  'percpu-instance': percpuInstance,
  'kernel-object': ({ walk }, flags, { struct }) =>
    pointerTo('btf_id', kernelStruct(walk.program, present(struct, "a result's struct")), { flags }),
  kptr: oldKptr,
};

export function resultOf({ helper, prototype: { returns } }: Offer): (call: Call) => Reg {
  if (returns === undefined) return () => UNKNOWN;
  const { kind, nullable, trusted, reference } = returns;
  const flags = (nullable ? MAYBE_NULL : 0) | (trusted ? TRUSTED : 0);
  const valueOf = VALUES[kind];
  const mayFindSocket = helper.name === 'map_lookup_elem';
  return (call) => {
    const value = valueOf(call, flags, returns);
    const result = value.has(MAYBE_NULL) ? value.withId(call.walk.newId(), 0) : value;
    if (reference === 'same') return result.with({ refId: call.dynptr?.refId ?? call.refId });
    if (reference !== 'new' && !(mayFindSocket && isSocketMap(call.shown(call.map).map.type))) return result;
    const id = acquireReference(call.walk);
    return result.with({ id, refId: id });
  };
}
