// A string argument whose text is known when the program loads.
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { passMemory } from '../memory/arguments.js';
import { reject } from '../refusal.js';
import { isPlain } from '../state/register.js';
import type { Walk } from '../walk.js';

/** Gives its bytes, without the closing zero. */
export function constantString(walk: Walk, register: number): Uint8Array {
  const pointer = walk.peek(register);
  const refuse = (errno: number, text: string): never => reject('not-a-constant-string', errno, text, register);
  if (!isPlain(pointer, 'map_value')) return refuse(EINVAL, '');
  const { map } = pointer.target;
  const constants = walk.program.request.maps.find((binding) => binding.map === map)?.constants;
  // The stray quotes are Linux's.
  if (constants === undefined) return refuse(EACCES, `R${register} does not point to a readonly map'`);
  if (!pointer.value.isConstant) refuse(EACCES, `R${register} is not a constant address'`);
  passMemory(walk, register, map.valueSize - pointer.off, { write: false, mayBeEmpty: false });
  const start = pointer.off + pointer.value.known;
  const end = constants.indexOf(0, start);
  return end < 0 ? refuse(EINVAL, 'string is not zero-terminated') : constants.subarray(start, end);
}
