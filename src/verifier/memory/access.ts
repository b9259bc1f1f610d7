// A load or store through any pointer: alignment first, then the rules of the pointer's kind.
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import { narrowed, signExtended } from '../scalar/conversion.js';
import { isSocket, MAYBE_NULL, type Reg, scalar, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { requireAlignment } from './alignment.js';
import { accessBuffer } from './buffer.js';
import { accessContext } from './context.js';
import { accessKernelObject, accessMapObject } from './kernel-object.js';
import { accessMapKey, accessMapValue } from './map-value.js';
import { accessPacket } from './packet.js';
import { accessRegion } from './region.js';
import { type Access, requireNoLeak, requireReadOnlyUse, requireUnmoved } from './rules.js';
import { accessFlowKeys, accessSocket } from './socket.js';
import { readStack } from './stack-read.js';
import { writeStack } from './stack-write.js';

/** What a load gives, before it is cut to size; undefined if nothing can be reached through such a pointer. */
function dispatch(walk: Walk, pointer: Reg, access: Access): Reg | undefined {
  if (pointer.has(MAYBE_NULL)) return undefined;
  switch (pointer.kind) {
    case 'stack':
      return access.write ? writeStack(walk, pointer, access) : readStack(walk, pointer, access);
    case 'map_value':
      return accessMapValue(walk, pointer, access);
    case 'packet':
    case 'packet_meta':
      return accessPacket(walk, pointer, access);
    case 'ctx':
      if (pointer.flags !== 0) return undefined;
      requireNoLeak(walk, access, 'ctx');
      requireUnmoved(pointer, access.register);
      return accessContext(walk, access);
    case 'btf_id':
      return accessKernelObject(walk, pointer, access);
    case 'mem':
      return accessRegion(walk, pointer, access);
    case 'map_key':
      return accessMapKey(pointer, access);
    case 'map_ptr':
      return accessMapObject(walk, pointer, access);
    case 'buf':
    case 'tp_buffer':
      return accessBuffer(walk, pointer, access);
    case 'flow_keys':
      requireNoLeak(walk, access, 'flow keys');
      return accessFlowKeys(access);
    case 'arena':
      return UNKNOWN;
    default:
      if (!isSocket(pointer)) return undefined;
      requireReadOnlyUse(pointer, access);
      return accessSocket(walk, pointer, access);
  }
}

/** Checks an access and, for a load, gives its register the result. `access.off` includes the pointer's own. */
export function accessMemory(walk: Walk, access: Access): void {
  const { register, value, size } = access;
  const pointer = walk.peek(register);
  requireAlignment(walk, pointer, access);
  const loaded = dispatch(walk, pointer, access);
  if (loaded === undefined) {
    const code = pointer.has(MAYBE_NULL) ? 'maybe-null-access' : 'not-a-pointer';
    reject(code, EACCES, `R${register} invalid mem access '${kindName(pointer)}'`, register);
  }
  if (access.write || value === undefined) return;
  if (size === 8 || loaded.kind !== 'scalar') return walk.set(value, loaded);
  const cut = (access.signed ? signExtended : narrowed)(loaded.value, (size * 8) | walk.scalarMode);
  walk.set(value, loaded === UNKNOWN ? scalar(cut) : loaded.withValue(cut));
}
