// Goes through a struct or a data section for the places where special fields may lie.
import { E2BIG, EINVAL } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import {
  FieldError,
  kptrField,
  POINTER_SIZE,
  SINGLE,
  type Spot,
  STRUCT_SIZES,
  structField,
  type StructKind,
} from './field-kinds.js';
import type { FieldRules, SpecialField } from './special-fields.js';
import type { BtfType } from './types.js';

const MAX_FIELDS = 11;
const MAX_FLAT_KPTRS = 8;
const MAX_NESTING = 32;

/** Typedefs and qualifiers stay on their types, and so hide a field as they do from Linux. */
function spotsOf(btf: Btf, container: BtfType): Spot[] {
  if (container.kind === 'struct') {
    return container.members.map(({ type, bitOffset }, component) => {
      return { btf, type: btf.type(type), offset: bitOffset / 8, owner: container.id, component };
    });
  }
  return (container.kind === 'datasec' ? container.entries : []).flatMap(({ type: owner, offset, size }) => {
    const variable = btf.type(owner);
    const isWhole = variable.kind === 'var' && btf.trySizeOf(owner) === size;
    return isWhole ? [{ btf, type: btf.type(variable.type), offset, owner, component: -1 }] : [];
  });
}

/** An array as its first element, and how many of those it has. */
function unrolled(spot: Spot): { first: Spot; count: number } {
  let { type } = spot;
  let count = 1;
  for (let rank = 0; type.kind === 'array'; rank++) {
    if (rank === MAX_NESTING) throw new FieldError(E2BIG, `an array has more than ${MAX_NESTING} dimensions`);
    count *= type.length;
    type = spot.btf.type(type.type);
  }
  return { first: { ...spot, type }, count };
}

const moved = (fields: readonly SpecialField[], by: number): SpecialField[] =>
  fields.map((field) => ({ ...field, offset: field.offset + by }));

function requireFew(count: number): void {
  if (count > MAX_FIELDS) throw new FieldError(E2BIG, `there are more than ${MAX_FIELDS} special fields`);
}

/** Kptrs, and the structs that are `wanted`, at any depth. */
export function nestedFields(
  btf: Btf,
  outermost: BtfType,
  wanted: readonly StructKind[],
  rules: FieldRules,
): SpecialField[] {
  // Without it, structs that share their parts would be searched exponentially often.
  const searched = new Map<number, { fields: SpecialField[]; singles: StructKind[] }>();
  const singles: StructKind[] = [];

  /** A type of that name counts even where it is no field, as when it is misaligned. */
  function noteSingle(kind: StructKind): void {
    if (singles.includes(kind)) throw new FieldError(E2BIG, `there is more than one ${kind}`);
    singles.push(kind);
  }

  function ofElement(spot: Spot, depth: number): SpecialField[] {
    const kind = wanted.find((name) => name === spot.type.name);
    if (kind === undefined && spot.type.kind === 'struct') return moved(within(spot.type, depth + 1), spot.offset);
    if (kind !== undefined && SINGLE.includes(kind)) noteSingle(kind);
    const field = kind === undefined ? kptrField(spot, rules) : structField(spot, kind);
    return field === undefined ? [] : [field];
  }

  function at(spot: Spot, depth: number): SpecialField[] {
    if (!Number.isInteger(spot.offset)) throw new FieldError(EINVAL, 'a bit field starts within a byte');
    const { first, count } = unrolled(spot);
    const fields = count === 0 ? [] : ofElement(first, depth);
    if (count === 1 || fields.length === 0) return fields;
    if (!fields.every((field) => 'typeId' in field)) {
      throw new FieldError(EINVAL, 'of the special fields, only kptrs and roots may be in arrays');
    }
    requireFew(count * fields.length);
    return Array.from({ length: count }, (_, index) => moved(fields, index * btf.sizeOf(first.type.id))).flat();
  }

  function within(container: BtfType, depth: number): SpecialField[] {
    if (depth >= MAX_NESTING) throw new FieldError(E2BIG, `structs nest more than ${MAX_NESTING} deep`);
    const known = searched.get(container.id);
    const before = singles.length;
    known?.singles.forEach(noteSingle);
    const fields = known?.fields ?? spotsOf(btf, container).flatMap((spot) => at(spot, depth));
    requireFew(fields.length);
    searched.set(container.id, { fields, singles: singles.slice(before) });
    return fields;
  }

  return within(outermost, 0);
}

/** Older kernels look for one kind at a time, among direct members only; with no `kind`, for kptrs. */
export function flatFields(
  btf: Btf,
  container: BtfType,
  kind: StructKind | undefined,
  rules: FieldRules,
): SpecialField[] {
  const size = kind === undefined ? POINTER_SIZE : STRUCT_SIZES[kind];
  const spots = spotsOf(btf, container).filter(
    ({ type }) =>
      (kind === undefined || type.name === kind) && (container.kind === 'struct' || btf.trySizeOf(type.id) === size),
  );
  if (spots.some(({ offset }) => offset % Math.min(size, 8) !== 0)) return [];
  const fields = spots.flatMap((spot) => (kind === undefined ? kptrField(spot, rules) : structField(spot, kind)) ?? []);
  return fields.length > (kind === undefined ? MAX_FLAT_KPTRS : 1) ? [] : fields;
}
