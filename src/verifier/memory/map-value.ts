// The keys and values of maps. Parts of a value may belong to the kernel, and a frozen one reads as constants.
import { fieldName, isKptr, type KptrField } from '../../btf/special-fields.js';
import { EACCES } from '../../uapi/errno.js';
import { BPF_F_RDONLY_PROG, BPF_F_WRONLY_PROG } from '../../uapi/flags.js';
import { reject } from '../refusal.js';
import { constantReg, type Reg, type RegOf, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessKptr } from './kptr.js';
import { requireWithin } from './region.js';
import { type Access, requireNoLeak, type Span } from './rules.js';

type ValuePointer = RegOf<'map_value'>;

export function accessMapKey(pointer: RegOf<'map_key'>, access: Access): Reg {
  const { register, write } = access;
  if (write) reject('read-only-memory', EACCES, `write to change key R${register} not allowed`, register);
  requireWithin(pointer, access, pointer.target.map.keySize, false);
  return UNKNOWN;
}

function requirePermission({ target: { map } }: ValuePointer, { register, off, size, write }: Span): void {
  if ((map.flags & (write ? BPF_F_RDONLY_PROG : BPF_F_WRONLY_PROG)) === 0) return;
  const text = `${write ? 'write into' : 'read from'} map forbidden, value_size=${map.valueSize} off=${off} size=${size}`;
  reject(write ? 'read-only-memory' : 'write-only-memory', EACCES, text, register);
}

/** The span must lie in the value and clear of the kernel's fields, but for a load or store of a whole kptr. */
export function requireInValue(
  pointer: ValuePointer,
  span: Span,
  byHelper: boolean,
  mayBeEmpty: boolean,
): KptrField | undefined {
  const { valueSize, specialFields } = pointer.target.map;
  requireWithin(pointer, span, valueSize, mayBeEmpty);
  if (specialFields === undefined) return undefined;
  const { min, unsignedMax, isConstant } = pointer.value;
  const start = min + span.off;
  const field = specialFields.fields.find(
    ({ offset, size }) => start < offset + size && offset < unsignedMax + span.off + span.size,
  );
  if (field === undefined) return undefined;
  const refuse = (text: string): never => reject('special-field-access', EACCES, text, span.register);
  if (!isKptr(field)) return refuse(`${fieldName(field)} cannot be accessed directly by load/store`);
  if (byHelper) refuse('kptr cannot be accessed indirectly by helper');
  if (!isConstant) refuse('kptr access cannot have variable offset');
  if (start !== field.offset) refuse(`kptr access misaligned expected=${field.offset} off=${start}`);
  if (span.size !== 8) refuse('kptr access size must be BPF_DW');
  return field;
}

export function passMapValue(pointer: ValuePointer, span: Span, mayBeEmpty: boolean): void {
  requirePermission(pointer, span);
  requireInValue(pointer, span, true, mayBeEmpty);
}

export function accessMapValue(walk: Walk, pointer: ValuePointer, access: Access): Reg {
  requireNoLeak(walk, access, 'map');
  requirePermission(pointer, access);
  const kptr = requireInValue(pointer, access, false, false);
  if (kptr !== undefined) return accessKptr(walk, kptr, access);
  const constants = pointer.value.isConstant ? walk.program.constants.get(pointer.target.map) : undefined;
  if (constants === undefined || access.write) return UNKNOWN;
  const start = access.off + pointer.value.known;
  return constantReg(
    constants.subarray(start, start + access.size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}
