// Map values that are more than memory: parts of one may belong to the kernel, and a frozen one reads as constants.
// The engine has checked their bounds.
import { fieldName, isKptr, type KptrField } from '../../btf/special-fields.js';
import { EACCES } from '../../uapi/errno.js';
import { attempt, reject } from '../refusal.js';
import { constantReg, type Reg, type RegOf, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessKptr } from './kptr.js';
import type { Access, Span } from './rules.js';

type ValuePointer = RegOf<'map_value'>;

const refuse = (register: number, text: string): never => reject('special-field-access', EACCES, text, register);

/** The kptr that a span may touch. No other field of the kernel's may be touched at all. */
function kptrUnder(
  { target, value }: ValuePointer,
  { register, off, size }: Omit<Span, 'write'>,
): KptrField | undefined {
  const [start, end] = [value.min + off, value.unsignedMax + off + size];
  const field = target.map.specialFields?.fields.find(({ offset, size }) => start < offset + size && offset < end);
  if (field === undefined || isKptr(field)) return field;
  return refuse(register, `${fieldName(field)} cannot be accessed directly by load/store`);
}

/** For the first `size` bytes of a value that is not loaded from or stored to, but handed on. */
export function requireClearOfFields(pointer: Reg, register: number, size: number): void {
  if (pointer.kind !== 'map_value' || kptrUnder(pointer, { register, off: pointer.off, size }) === undefined) return;
  refuse(register, 'kptr cannot be accessed indirectly by helper');
}

/** Without privileges a pointer may not even point to where it could not load from. */
export function requireInMapValue({ engine, values }: Walk, pointer: Reg, register: number): void {
  const refusal = attempt(() => {
    engine.requireFirstByte(values.regs.store(pointer), register);
    requireClearOfFields(pointer, register, 1);
  });
  if (refusal === undefined) return;
  throw refusal.followedBy(`R${register} pointer arithmetic of map value goes out of range, prohibited for !root`);
}

export function accessMapValue(walk: Walk, pointer: ValuePointer, access: Access): Reg {
  const { register, size, write } = access;
  const { isConstant, known } = pointer.value;
  const start = access.off + known;
  const kptr = kptrUnder(pointer, access);
  if (kptr !== undefined) {
    if (!isConstant) refuse(register, 'kptr access cannot have variable offset');
    if (start !== kptr.offset) refuse(register, `kptr access misaligned expected=${kptr.offset} off=${start}`);
    if (size !== 8) refuse(register, 'kptr access size must be BPF_DW');
    return accessKptr(walk, kptr, access);
  }
  const constants = isConstant && !write ? walk.program.constants.get(pointer.target.map) : undefined;
  if (constants === undefined) return UNKNOWN;
  return constantReg(
    constants.subarray(start, start + size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}
