// Buffers whose size is known only when the program is attached, so that only the reach into them is noted.
import { EACCES } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import { reject } from '../refusal.js';
import { READ_ONLY, type Reg, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { requireReadOnlyUse, type Span } from './rules.js';

export function accessBuffer({ program }: Walk, pointer: Reg, span: Span): Reg {
  const { register, off, size } = span;
  const name = pointer.kind === 'tp_buffer' ? 'tracepoint' : pointer.has(READ_ONLY) ? 'rdonly' : 'rdwr';
  if (name === 'rdonly') requireReadOnlyUse(pointer, span);
  if (off < 0) {
    reject('negative-offset', EACCES, `R${register} invalid ${name} buffer access: off=${off}, size=${size}`, register);
  }
  if (!pointer.value.isZero) {
    const text = `R${register} invalid variable buffer offset: off=${off}, var_off=${bitsText(pointer.value.bits)}`;
    reject('moved-pointer', EACCES, text, register);
  }
  program.bufferReach[name] = Math.max(program.bufferReach[name], off + size);
  return UNKNOWN;
}
