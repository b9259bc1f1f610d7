// The locks, kptrs, lists and trees in what a register points to.
import { objectFieldsOf, type SpecialFields } from '../../btf/special-fields.js';
import { perProgram, type Program } from '../program.js';
import { ALLOCATED, isPlain, type Reg, type RegOf, type TypeTarget, UNTRUSTED } from './register.js';

export const isOwnObject = (reg: Reg): reg is RegOf<'btf_id'> & { flags: number } =>
  reg.kind === 'btf_id' && (reg.flags & (ALLOCATED | UNTRUSTED)) === ALLOCATED;

const knownFields = perProgram(() => new Map<number, SpecialFields | undefined>());

/** The special fields of one of the program's own structs. */
export function objectFields(program: Program, { btf, typeId }: TypeTarget): SpecialFields | undefined {
  const known = knownFields(program);
  if (btf !== program.request.btf) return objectFieldsOf(btf, typeId, program.request.kernel);
  if (!known.has(typeId)) known.set(typeId, objectFieldsOf(btf, typeId, program.request.kernel));
  return known.get(typeId);
}

/** The special fields of the map value or allocated object that a register points into. */
export function specialFieldsAt(program: Program, reg: Reg): SpecialFields | undefined {
  if (isPlain(reg, 'map_value')) return reg.target.map.specialFields;
  return isOwnObject(reg) ? objectFields(program, reg.target) : undefined;
}
