// Finds the lock or timer that an argument must point at exactly.
import type { SpecialFields } from '../../btf/special-fields.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { specialFieldsAt } from '../state/special-fields.js';
import type { Walk } from '../walk.js';

const OFFSETS = {
  bpf_spin_lock: (fields: SpecialFields) => fields.spinLock,
  bpf_timer: (fields: SpecialFields) => fields.timer,
};

function lacking(map: MapDescriptor | undefined, field: string): string {
  const kind = map?.btf?.resolve(map.valueTypeId).kind;
  return kind === 'struct' || kind === 'datasec'
    ? `doesn't have 'struct ${field}'`
    : `is not a struct type or ${field} is mangled`;
}

/** `register` points into a map value or an allocated object. */
export function requireAtField(walk: Walk, register: number, field: keyof typeof OFFSETS): void {
  const pointer = walk.peek(register);
  const refuse = (text: string): never => reject('not-a-special-field', EINVAL, text, register);
  if (!pointer.value.isConstant) {
    refuse(`R${register} doesn't have constant offset. ${field} has to be at the constant offset`);
  }
  const map = pointer.kind === 'map_value' ? pointer.target.map : undefined;
  const owner = map === undefined ? "local 'kptr'" : `map '${map.name}'`;
  if (map !== undefined && (map.btf === undefined || map.valueTypeId === 0)) {
    refuse(`${owner} has to have BTF in order to use ${field}`);
  }
  const fields = specialFieldsAt(walk.program, pointer);
  const { fieldRecords } = walk.program.can;
  const expected =
    (fields && OFFSETS[field](fields)) ??
    refuse(`${owner} ${fieldRecords ? `has no valid ${field}` : lacking(map, field)}`);
  const actual = pointer.off + pointer.value.known;
  const hint = fieldRecords || field === 'bpf_timer' ? ` that is at ${expected}` : '';
  if (actual !== expected) refuse(`off ${actual} doesn't point to 'struct ${field}'${hint}`);
}
