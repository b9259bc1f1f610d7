// Tells from its type and tags whether one value is a special field, and what that field leads to.
import { DrybpfError } from '../base/errors.js';
import { EINVAL, ENOENT } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import type { FieldRules, KptrField, SpecialField } from './special-fields.js';
import { declarationTags } from './tags.js';
import type { BtfType } from './types.js';

export class FieldError extends DrybpfError {
  constructor(errno: number, message: string) {
    super('kernel', message, { errno });
  }
}

/** The fields that are known by the name of their struct, and their sizes. Up to 8, a size is also the alignment. */
export const STRUCT_SIZES = {
  bpf_spin_lock: 4,
  bpf_refcount: 4,
  bpf_timer: 16,
  bpf_wq: 16,
  bpf_list_head: 16,
  bpf_rb_root: 16,
  bpf_list_node: 24,
  bpf_rb_node: 32,
};
export type StructKind = keyof typeof STRUCT_SIZES;

/** A value has at most one of each. */
export const SINGLE: readonly StructKind[] = ['bpf_spin_lock', 'bpf_timer', 'bpf_wq', 'bpf_refcount'];

export const POINTER_SIZE = 8;

/** A variable, or one member of a struct. */
export interface Spot {
  readonly btf: Btf;
  readonly type: BtfType;
  readonly offset: number;
  /** Where its tags hang. */
  readonly owner: number;
  readonly component: number;
}

/** Reads a root's `contains:STRUCT:MEMBER` tag. */
function elementsOf(
  { btf, owner, component }: Spot,
  node: StructKind,
): { btf: Btf; typeId: number; nodeOffset: number } {
  const tags = declarationTags(btf, owner, component, 'contains:');
  const match = tags.length === 1 ? /^([^:]*):(.+)$/.exec(tags[0]) : null;
  if (!match) throw new FieldError(EINVAL, 'a list or tree needs one contains:STRUCT:MEMBER tag');
  const [, structName, memberName] = match;
  const element = btf.find(structName, 'struct');
  const members = element?.members.filter(({ name }) => name === memberName) ?? [];
  if (element === undefined || members.length === 0) {
    throw new FieldError(ENOENT, `there is no struct ${structName} with a member ${memberName}`);
  }
  const [{ type, bitOffset }] = members;
  const isNode = btf.kindOf(type) === 'struct' && btf.nameOf(type) === node;
  if (members.length > 1 || !isNode || bitOffset % 64 !== 0) {
    throw new FieldError(EINVAL, `${structName}.${memberName} is no aligned struct ${node}`);
  }
  return { btf, typeId: element.id, nodeOffset: bitOffset / 8 };
}

/** For a spot whose type has the name `kind`. With another size or a bad alignment it is plain data. */
export function structField(spot: Spot, kind: StructKind): SpecialField | undefined {
  const { type, offset } = spot;
  const size = STRUCT_SIZES[kind];
  if (type.kind !== 'struct' || type.size !== size || offset % Math.min(size, 8) !== 0) return undefined;
  if (kind === 'bpf_list_head') return { kind, offset, size, ...elementsOf(spot, 'bpf_list_node') };
  if (kind === 'bpf_rb_root') return { kind, offset, size, ...elementsOf(spot, 'bpf_rb_node') };
  return { kind, offset, size };
}

interface KptrDialect {
  readonly tags: ReadonlyMap<string, KptrField['kind']>;
  /** The kernel structs that a map knows how to let go of. */
  readonly releasable: readonly string[];
}

const TEST_STRUCTS = ['prog_test_ref_kfunc', 'prog_test_member'];

export const KPTRS: KptrDialect = {
  tags: new Map((['kptr', 'kptr_untrusted', 'percpu_kptr'] as const).map((kind) => [kind, kind])),
  releasable: ['task_struct', 'cgroup', 'bpf_cpumask', 'bpf_crypto_ctx', ...TEST_STRUCTS],
};

/** Without `allocatedObjects`. */
const FIRST_KPTRS: KptrDialect = {
  tags: new Map([
    ['kptr_ref', 'kptr'],
    ['kptr', 'kptr_untrusted'],
  ]),
  releasable: TEST_STRUCTS,
};

export function pointerTag(btf: Btf, declared: BtfType): { name: string; type: number } | undefined {
  const type = declared.kind === 'volatile' ? btf.type(declared.type) : declared;
  const tag = type.kind === 'ptr' ? btf.type(type.type) : undefined;
  return tag?.kind === 'type_tag' ? tag : undefined;
}

/** Undefined for anything but an aligned pointer with a tag. */
export function kptrField({ btf, type, offset }: Spot, { can, types }: FieldRules): KptrField | undefined {
  const tag = offset % POINTER_SIZE === 0 ? pointerTag(btf, type) : undefined;
  if (tag === undefined || (type.kind === 'volatile' && !can.allocatedObjects)) return undefined;
  const dialect = can.allocatedObjects ? KPTRS : FIRST_KPTRS;
  const kind = dialect.tags.get(tag.name);
  const target = btf.resolve(tag.type);
  if (kind === undefined || btf.kindOf(tag.type) === 'type_tag' || target.kind !== 'struct') {
    throw new FieldError(EINVAL, `a pointer tagged '${tag.name}' is no kptr to a struct`);
  }
  const own = { kind, offset, size: POINTER_SIZE, btf, typeId: target.id, inKernel: false };
  const isReleasable = dialect.releasable.includes(target.name);
  const kernel = types();
  // Where the object's types stand in for the kernel's, the name and the tag have to tell whose struct it is.
  if (kernel === undefined) return { ...own, inKernel: isReleasable || kind === 'kptr_untrusted' };
  const theirs = kernel.find(target.name, 'struct');
  if (theirs === undefined && can.allocatedObjects) return own;
  if (theirs === undefined || (kind === 'kptr' && !isReleasable)) {
    throw new FieldError(ENOENT, `the kernel cannot keep a struct ${target.name} in a kptr`);
  }
  return { ...own, btf: kernel, typeId: theirs.id, inKernel: true };
}
