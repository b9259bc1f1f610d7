// What a helper returns.
import { present } from '../../base/errors.js';
import { isComposite } from '../../btf/types.js';
import type { Result } from '../../spec/helpers/kinds.js';
import { isSocketMap } from '../../spec/helpers/map-use.js';
import { EFAULT, EINVAL, MAX_ERRNO } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { acquireReference } from '../resources/references.js';
import { between } from '../scalar/conversion.js';
import {
  ALLOCATED,
  MAYBE_NULL,
  PERCPU,
  pointerTo,
  RCU,
  READ_ONLY,
  type Reg,
  RINGBUF,
  scalar,
  TRUSTED,
  UNINIT,
  UNKNOWN,
} from '../state/register.js';
import { kernelStruct } from '../types/structs.js';
import type { Walk } from '../walk.js';
import type { HelperCall } from './helper-arguments.js';

function percpuInstance(variable: Reg, flags: number): Reg {
  if (variable.kind !== 'btf_id') throw new Error('a per-CPU variable has no type');
  const { btf, typeId } = variable.target;
  // Only objects that the program allocated are under RCU. Linux then drops the chance of NULL from the result.
  if (variable.has(RCU)) {
    if (!isComposite(btf.type(typeId))) reject('argument-type', EFAULT, 'Helper has invalid btf/btf_id in R1', 1);
    return pointerTo('btf_id', variable.target, { flags: ALLOCATED | RCU });
  }
  const type = btf.resolve(typeId);
  if (isComposite(type)) return pointerTo('btf_id', variable.target, { flags });
  const size =
    btf.trySizeOf(type.id) ??
    reject('argument-type', EINVAL, `unable to resolve the size of type '${type.name}': -22`, 1);
  return pointerTo('mem', { size, dynptrId: 0 }, { flags: flags | READ_ONLY });
}

function valueOf(walk: Walk, call: HelperCall, { kind, nullable, struct, trusted }: Result): Reg {
  const flags = (nullable ? MAYBE_NULL : 0) | (trusted ? TRUSTED : 0);
  switch (kind) {
    case 'void':
      return UNINIT;
    case 'length':
      return scalar(between(-MAX_ERRNO, call.size));
    case 'cpu':
      return walk.program.can.boundedCpuNumbers ? scalar(between(0, walk.program.request.kernel.cpus - 1)) : UNKNOWN;
    case 'map-value': {
      // A lock is known by the id of the pointer that it was taken through.
      const needsId = !nullable && call.target.map.specialFields?.spinLock !== undefined;
      return pointerTo('map_value', call.target, { flags, id: needsId ? walk.newId() : 0 });
    }
    case 'full-socket':
      return pointerTo('socket', undefined, { flags });
    case 'sock-common':
      return pointerTo('sock_common', undefined, { flags });
    case 'tcp-socket':
      return pointerTo('tcp_sock', undefined, { flags });
    case 'ringbuf-record':
      return pointerTo('mem', { size: call.size, dynptrId: 0 }, { flags: flags | RINGBUF });
    case 'dynptr-slice':
      return pointerTo('mem', { size: call.size, dynptrId: present(call.dynptr, 'the dynptr').id }, { flags });
    case 'percpu-instance':
      return percpuInstance(walk.peek(1), flags);
    case 'kernel-object':
      return pointerTo('btf_id', kernelStruct(walk.program, present(struct, "a result's struct")), { flags });
    case 'kptr': {
      const { btf, typeId, inKernel, kind: field } = present(call.kptr, 'the kptr');
      const ownership = inKernel ? 0 : ALLOCATED | (field === 'percpu_kptr' ? PERCPU : 0);
      return pointerTo('btf_id', { btf, typeId }, { flags: flags | ownership });
    }
  }
}

/** Call it while the arguments are still in their registers. */
export function resultOf(walk: Walk, call: HelperCall): Reg {
  const { returns } = call.prototype;
  if (returns === undefined) return UNKNOWN;
  const value = valueOf(walk, call, returns);
  const result = value.has(MAYBE_NULL) ? value.withId(walk.newId(), 0) : value;
  if (returns.reference === 'same') return result.with({ refId: call.dynptr?.refId ?? call.refId });
  const findsSocket = call.helper.name === 'map_lookup_elem' && isSocketMap(call.target.map.type);
  if (returns.reference !== 'new' && !findsSocket) return result;
  const id = acquireReference(walk);
  return result.with({ id, refId: id });
}
