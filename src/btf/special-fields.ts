// The fields that the kernel manages within a map's value or a program's own struct: locks, timers, kptrs, lists, trees.
import { EEXIST, EFAULT, EINVAL } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import { FieldError, KPTRS, pointerTag, SINGLE, type StructKind } from './field-kinds.js';
import { flatFields, nestedFields } from './field-search.js';
import { type BtfType, isComposite } from './types.js';

interface Placed<Kind extends string> {
  readonly kind: Kind;
  readonly offset: number;
  readonly size: number;
}

/** `kptr` holds a reference, `kptr_untrusted` does not. */
export interface KptrField extends Placed<'kptr' | 'kptr_untrusted' | 'percpu_kptr'> {
  readonly btf: Btf;
  readonly typeId: number;
  /** False where it points to a struct of the program's own. */
  readonly inKernel: boolean;
}

export interface RootField extends Placed<'bpf_list_head' | 'bpf_rb_root'> {
  /** The struct of the elements, and where its node lies. */
  readonly btf: Btf;
  readonly typeId: number;
  readonly nodeOffset: number;
}

export type SpecialField =
  | KptrField
  | RootField
  | Placed<'bpf_spin_lock' | 'bpf_timer' | 'bpf_wq' | 'bpf_refcount' | 'bpf_list_node' | 'bpf_rb_node'>;

export type SpecialFieldKind = SpecialField['kind'];

export interface SpecialFields {
  /** By rising offset; never empty. */
  readonly fields: readonly SpecialField[];
  /** The offsets of the kinds that may appear only once. */
  readonly spinLock: number | undefined;
  readonly timer: number | undefined;
  readonly workqueue: number | undefined;
  readonly refcount: number | undefined;
}

/** The part of a `KernelProfile` that matters here. */
export interface FieldRules {
  readonly types: () => Btf | undefined;
  readonly can: { readonly allocatedObjects: boolean };
}

export const isKptr = (field: SpecialField): field is KptrField => 'inKernel' in field;
export const isRoot = (field: SpecialField): field is RootField => 'nodeOffset' in field;
export const isNode = ({ kind }: SpecialField): boolean => kind === 'bpf_list_node' || kind === 'bpf_rb_node';

/** As Linux's messages have it. */
export const fieldName = ({ kind }: SpecialField): string => (kind === 'kptr_untrusted' ? 'kptr' : kind);

const ANYWHERE: readonly StructKind[] = ['bpf_spin_lock', 'bpf_refcount', 'bpf_list_head', 'bpf_rb_root'];
const IN_MAPS: readonly StructKind[] = [...ANYWHERE, 'bpf_timer', 'bpf_wq'];
const IN_OBJECTS: readonly StructKind[] = [...ANYWHERE, 'bpf_list_node', 'bpf_rb_node'];

/** Checks the fields as a whole. */
function collect(fields: readonly SpecialField[]): SpecialFields | undefined {
  if (fields.length === 0) return undefined;
  const all = (kind: SpecialFieldKind): SpecialField[] => fields.filter((field) => field.kind === kind);
  if (fields.some(({ offset }, index) => index > 0 && offset < fields[index - 1].offset + fields[index - 1].size)) {
    throw new FieldError(EEXIST, 'special fields overlap');
  }
  const [spinLock, timer, workqueue, refcount] = SINGLE.map((kind) => all(kind).at(0)?.offset);
  if (spinLock === undefined && fields.some(isRoot)) {
    throw new FieldError(EINVAL, 'a list or tree needs a bpf_spin_lock beside it');
  }
  if (refcount === undefined && all('bpf_list_node').length > 0 && all('bpf_rb_node').length > 0) {
    throw new FieldError(EINVAL, 'a struct that can be in both a list and a tree needs a bpf_refcount');
  }
  return { fields, spinLock, timer, workqueue, refcount };
}

function unlessIllFormed<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof FieldError) return undefined;
    throw error;
  }
}

/** Of a map's value. As in Linux, one ill-formed field makes the whole value plain data; the map is still created. */
export function specialFieldsOf(btf: Btf, valueTypeId: number, rules: FieldRules): SpecialFields | undefined {
  const value = btf.resolve(valueTypeId);
  if (rules.can.allocatedObjects) return unlessIllFormed(() => collect(nestedFields(btf, value, IN_MAPS, rules)));
  const kinds = ['bpf_spin_lock', 'bpf_timer', undefined] as const;
  const fields = kinds.flatMap((kind) => unlessIllFormed(() => flatFields(btf, value, kind, rules)) ?? []);
  return unlessIllFormed(() => collect(fields.sort((a, b) => a.offset - b.offset)));
}

/**
 * Of a struct that a program may allocate. Only a struct with a special field as a direct member has
 * any. Throws, with Linux's errno, where they are ill-formed; such BTF does not load.
 */
export function objectFieldsOf(btf: Btf, typeId: number, rules: FieldRules): SpecialFields | undefined {
  const type = btf.type(typeId);
  const isSpecial = (member: BtfType): boolean => {
    if (isComposite(member))
      return IN_OBJECTS.some((name) => name === member.name && btf.find(name, 'struct') === member);
    const tag = pointerTag(btf, member);
    return tag !== undefined && KPTRS.tags.has(tag.name) && btf.resolve(tag.type).kind === 'struct';
  };
  if (type.kind !== 'struct' || !type.members.some((member) => isSpecial(btf.type(member.type)))) return undefined;
  const fields = collect(nestedFields(btf, type, IN_OBJECTS, rules));
  if (fields === undefined) throw new FieldError(EFAULT, 'a special field has the wrong size or alignment');
  return fields;
}
