// The fields that the kernel manages within a map's value or a program's own struct: locks, timers, kptrs, lists, trees.
import { DrybpfError } from '../base/errors.js';
import { E2BIG, EEXIST, EFAULT, EINVAL, ENOENT } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import { declarationTags } from './tags.js';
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

const MAX_FIELDS = 11;
const MAX_NESTING = 32;

const SIZES = {
  bpf_spin_lock: 4,
  bpf_refcount: 4,
  bpf_timer: 16,
  bpf_wq: 16,
  bpf_list_head: 16,
  bpf_rb_root: 16,
  bpf_list_node: 24,
  bpf_rb_node: 32,
};
type StructKind = keyof typeof SIZES;

const IN_OLD_MAPS: readonly StructKind[] = ['bpf_spin_lock', 'bpf_timer'];
const ANYWHERE: readonly StructKind[] = ['bpf_spin_lock', 'bpf_refcount', 'bpf_list_head', 'bpf_rb_root'];
const IN_MAPS: readonly StructKind[] = [...ANYWHERE, 'bpf_timer', 'bpf_wq'];
const IN_OBJECTS: readonly StructKind[] = [...ANYWHERE, 'bpf_list_node', 'bpf_rb_node'];
const SINGLE: readonly SpecialFieldKind[] = ['bpf_spin_lock', 'bpf_timer', 'bpf_wq', 'bpf_refcount'];

type KptrTags = Readonly<Partial<Record<string, KptrField['kind']>>>;
const KPTR_TAGS: KptrTags = { kptr: 'kptr', kptr_untrusted: 'kptr_untrusted', percpu_kptr: 'percpu_kptr' };
const OLD_KPTR_TAGS: KptrTags = { kptr_ref: 'kptr', kptr: 'kptr_untrusted' };

/** The kernel structs that a map knows how to let go of. */
const RELEASABLE = [
  'task_struct',
  'cgroup',
  'bpf_cpumask',
  'bpf_crypto_ctx',
  'prog_test_ref_kfunc',
  'prog_test_member',
];

class FieldError extends DrybpfError {
  constructor(errno: number, message: string) {
    super('kernel', message, { errno });
  }
}

/** Where a field is declared: a variable, or one member of a struct. Its tags hang there. */
interface Declaration {
  readonly id: number;
  readonly component: number;
}

class FieldSearch {
  private readonly btf: Btf;
  private readonly rules: FieldRules;
  private readonly wanted: readonly StructKind[];
  /** Without it, structs that share their parts would be searched exponentially often. */
  private readonly found = new Map<number, SpecialField[]>();

  constructor(btf: Btf, rules: FieldRules, wanted: readonly StructKind[]) {
    this.btf = btf;
    this.rules = rules;
    this.wanted = wanted;
  }

  within(type: BtfType, depth: number): SpecialField[] {
    if (depth >= MAX_NESTING) throw new FieldError(E2BIG, `structs nest more than ${MAX_NESTING} deep`);
    const fields = this.found.get(type.id) ?? this.search(type, depth);
    if (fields.length > MAX_FIELDS) throw tooMany();
    this.found.set(type.id, fields);
    return fields;
  }

  private search(type: BtfType, depth: number): SpecialField[] {
    if (type.kind === 'datasec') {
      return type.entries.flatMap(({ type: id, offset, size }) => {
        const variable = this.btf.type(id);
        if (variable.kind !== 'var' || this.btf.trySizeOf(id) !== size) return [];
        return this.declared({ id, component: -1 }, variable.type, offset, depth);
      });
    }
    if (type.kind !== 'struct') return [];
    return type.members.flatMap((member, component) => {
      if (member.bitOffset % 8 !== 0) throw new FieldError(EINVAL, `bit field '${member.name}' starts within a byte`);
      return this.declared({ id: type.id, component }, member.type, member.bitOffset / 8, depth);
    });
  }

  /** Typedefs and qualifiers hide a field, as they do from Linux. */
  private declared(declaration: Declaration, typeId: number, offset: number, depth: number): SpecialField[] {
    let type = this.btf.type(typeId);
    let count = 1;
    for (let rank = 0; type.kind === 'array'; rank++) {
      if (rank === MAX_NESTING) throw new FieldError(E2BIG, `an array has more than ${MAX_NESTING} dimensions`);
      count *= type.length;
      type = this.btf.type(type.type);
    }
    const fields = count === 0 ? [] : this.element(declaration, type, offset, depth);
    if (fields.length === 0) return [];
    if (count > 1 && !fields.every((field) => isKptr(field) || isRoot(field))) {
      throw new FieldError(EINVAL, 'of the special fields, only kptrs and roots may be in arrays');
    }
    if (count * fields.length > MAX_FIELDS) throw tooMany();
    const stride = this.btf.sizeOf(type.id);
    return Array.from({ length: count }, (_, index) =>
      fields.map((field) => ({ ...field, offset: offset + index * stride + field.offset })),
    ).flat();
  }

  /** The fields of one array element, or of a lone value, at offsets from its start. */
  private element(declaration: Declaration, type: BtfType, offset: number, depth: number): SpecialField[] {
    const kind = this.wanted.find((name) => name === type.name);
    if (kind === undefined) {
      if (type.kind === 'struct') return this.rules.can.allocatedObjects ? this.within(type, depth + 1) : [];
      return offset % 8 === 0 ? this.kptr(type) : [];
    }
    const size = SIZES[kind];
    if (type.kind !== 'struct' || type.size !== size || offset % Math.min(size, 8) !== 0) return [];
    if (kind !== 'bpf_list_head' && kind !== 'bpf_rb_root') return [{ kind, offset: 0, size }];
    const node = kind === 'bpf_list_head' ? 'bpf_list_node' : 'bpf_rb_node';
    return [{ kind, offset: 0, size, btf: this.btf, ...this.contents(declaration, node) }];
  }

  private kptr(type: BtfType): KptrField[] {
    const tag = pointerTag(this.btf, type);
    if (tag === undefined) return [];
    const tags = this.rules.can.allocatedObjects ? KPTR_TAGS : OLD_KPTR_TAGS;
    const kind = Object.hasOwn(tags, tag.name) ? tags[tag.name] : undefined;
    const target = this.btf.resolve(tag.type);
    if (kind === undefined || this.btf.kindOf(tag.type) === 'type_tag' || target.kind !== 'struct') {
      throw new FieldError(EINVAL, `a pointer tagged '${tag.name}' is no kptr to a struct`);
    }
    const field = { kind, offset: 0, size: 8 };
    const releasable = RELEASABLE.includes(target.name);
    const kernel = this.rules.types();
    if (kernel === undefined) {
      // The object's types stand in for the kernel's, so the name and the tag have to tell whose struct it is.
      return [{ ...field, btf: this.btf, typeId: target.id, inKernel: releasable || kind === 'kptr_untrusted' }];
    }
    const theirs = kernel.find(target.name, 'struct');
    if (theirs === undefined && this.rules.can.allocatedObjects) {
      return [{ ...field, btf: this.btf, typeId: target.id, inKernel: false }];
    }
    if (theirs === undefined || (kind === 'kptr' && !releasable)) {
      throw new FieldError(ENOENT, `the kernel cannot keep a struct ${target.name} in a kptr`);
    }
    return [{ ...field, btf: kernel, typeId: theirs.id, inKernel: true }];
  }

  /** Reads a root's `contains:STRUCT:MEMBER` tag. */
  private contents({ id, component }: Declaration, node: StructKind): { typeId: number; nodeOffset: number } {
    const tags = declarationTags(this.btf, id, component, 'contains:');
    const match = tags.length === 1 ? /^([^:]*):(.+)$/.exec(tags[0]) : null;
    if (!match) throw new FieldError(EINVAL, 'a list or tree needs one contains:STRUCT:MEMBER tag');
    const [, structName, memberName] = match;
    const element = this.btf.find(structName, 'struct');
    const members = element?.members.filter(({ name }) => name === memberName) ?? [];
    if (element === undefined || members.length === 0) {
      throw new FieldError(ENOENT, `there is no struct ${structName} with a member ${memberName}`);
    }
    const [{ type, bitOffset }] = members;
    const isNodeType = this.btf.kindOf(type) === 'struct' && this.btf.nameOf(type) === node;
    if (members.length > 1 || !isNodeType || bitOffset % 64 !== 0) {
      throw new FieldError(EINVAL, `${structName}.${memberName} is no aligned struct ${node}`);
    }
    return { typeId: element.id, nodeOffset: bitOffset / 8 };
  }
}

const tooMany = (): FieldError => new FieldError(E2BIG, `there are more than ${MAX_FIELDS} special fields`);

function pointerTag(btf: Btf, declared: BtfType): { name: string; type: number } | undefined {
  const type = declared.kind === 'volatile' ? btf.type(declared.type) : declared;
  const tag = type.kind === 'ptr' ? btf.type(type.type) : undefined;
  return tag?.kind === 'type_tag' ? tag : undefined;
}

function collect(btf: Btf, type: BtfType, rules: FieldRules, wanted: readonly StructKind[]): SpecialFields | undefined {
  const fields = new FieldSearch(btf, rules, wanted).within(type, 0);
  if (fields.length === 0) return undefined;
  const all = (kind: SpecialFieldKind): SpecialField[] => fields.filter((field) => field.kind === kind);
  const repeated = SINGLE.find((kind) => all(kind).length > 1);
  if (repeated) throw new FieldError(E2BIG, `there is more than one ${repeated}`);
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

/** Of a map's value. As in Linux, one ill-formed field makes the whole value plain data; the map is still created. */
export function specialFieldsOf(btf: Btf, valueTypeId: number, rules: FieldRules): SpecialFields | undefined {
  try {
    return collect(btf, btf.resolve(valueTypeId), rules, rules.can.allocatedObjects ? IN_MAPS : IN_OLD_MAPS);
  } catch (error) {
    if (error instanceof FieldError) return undefined;
    throw error;
  }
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
    return tag !== undefined && Object.hasOwn(KPTR_TAGS, tag.name) && btf.resolve(tag.type).kind === 'struct';
  };
  if (type.kind !== 'struct' || !type.members.some((member) => isSpecial(btf.type(member.type)))) return undefined;
  const fields = collect(btf, type, rules, IN_OBJECTS);
  if (fields === undefined) throw new FieldError(EFAULT, 'a special field has the wrong size or alignment');
  return fields;
}
