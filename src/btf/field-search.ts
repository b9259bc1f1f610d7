// Searches a struct or a data section for special fields, each judged by itself.
import { DrybpfError } from '../base/errors.js';
import { E2BIG, EINVAL, ENOENT } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import type { FieldRules, KptrField, SpecialField } from './special-fields.js';
import { declarationTags } from './tags.js';
import type { BtfType } from './types.js';

const MAX_FIELDS = 11;
const MAX_FLAT_KPTRS = 8;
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
export type StructKind = keyof typeof SIZES;

type KptrTags = Readonly<Partial<Record<string, KptrField['kind']>>>;
export const KPTR_TAGS: KptrTags = { kptr: 'kptr', kptr_untrusted: 'kptr_untrusted', percpu_kptr: 'percpu_kptr' };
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

export class FieldError extends DrybpfError {
  constructor(errno: number, message: string) {
    super('kernel', message, { errno });
  }
}

/** Where a field is declared: a variable, or one member of a struct. Its tags hang there. */
interface Declaration {
  readonly id: number;
  readonly component: number;
}

export class FieldSearch {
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

  /** Older kernels look for one kind at a time, among direct members only. With no kind wanted, it is kptrs. */
  flat(type: BtfType): SpecialField[] {
    const kind = this.wanted.at(0);
    const places =
      type.kind === 'struct' ? type.members.map(({ type: id, bitOffset }) => ({ id, offset: bitOffset / 8 })) : [];
    for (const { type: id, offset, size } of type.kind === 'datasec' ? type.entries : []) {
      const variable = this.btf.type(id);
      if (variable.kind === 'var' && size === (kind ? SIZES[kind] : 8)) places.push({ id: variable.type, offset });
    }
    const candidates = places.filter(({ id }) => kind === undefined || this.btf.nameOf(id) === kind);
    if (candidates.some(({ offset }) => offset % (kind === 'bpf_spin_lock' ? 4 : 8) !== 0)) return [];
    const fields = candidates.flatMap(({ id, offset }) => {
      const member = this.btf.type(id);
      const found = kind === undefined ? this.kptr(member) : this.element({ id, component: -1 }, member, offset, 0);
      return found.map((field) => ({ ...field, offset }));
    });
    return fields.length > (kind === undefined ? MAX_FLAT_KPTRS : 1) ? [] : fields;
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
    if (count > 1 && !fields.every((field) => 'typeId' in field)) {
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
      if (type.kind === 'struct') return this.within(type, depth + 1);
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

export function pointerTag(btf: Btf, declared: BtfType): { name: string; type: number } | undefined {
  const type = declared.kind === 'volatile' ? btf.type(declared.type) : declared;
  const tag = type.kind === 'ptr' ? btf.type(type.type) : undefined;
  return tag?.kind === 'type_tag' ? tag : undefined;
}
