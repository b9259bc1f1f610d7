// The loads and stores that the engine hands over, because it does not know what their pointers point into.
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import { isPlain, isSocket, type Reg } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessBuffer } from './buffer.js';
import { accessContext } from './context.js';
import { accessKernelObject, accessMapObject } from './kernel-object.js';
import { accessMapValue } from './map-value.js';
import { type Access, requireReadOnlyUse, requireUnmoved } from './rules.js';
import { accessFlowKeys, accessSocket } from './socket.js';

/** Gives what a load yields, before it is cut to size. */
export function accessObject(walk: Walk, access: Access): Reg {
  const { register } = access;
  const pointer = walk.peek(register);
  if (isPlain(pointer, 'ctx')) {
    requireUnmoved(pointer, register);
    return accessContext(walk, access);
  }
  if (isSocket(pointer)) {
    requireReadOnlyUse(pointer, access);
    return accessSocket(walk, pointer, access);
  }
  switch (pointer.kind) {
    case 'map_value':
      return accessMapValue(walk, pointer, access);
    case 'btf_id':
      return accessKernelObject(walk, pointer, access);
    case 'map_ptr':
      return accessMapObject(walk, pointer, access);
    case 'buf':
    case 'tp_buffer':
      return accessBuffer(walk, pointer, access);
    case 'flow_keys':
      return accessFlowKeys(access);
    default:
      reject('not-a-pointer', EACCES, `R${register} invalid mem access '${kindName(pointer)}'`, register);
  }
}
