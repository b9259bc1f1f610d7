// When a program's type may stand for a kernel's: the three degrees of likeness that CO-RE knows.
import { DrybpfError } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { BTF_INT_SIGNED, type BtfPrototype, type BtfType, isComposite, isEnum } from '../btf/types.js';

const MAX_DEPTH = 64;
/** Types that share their parts can take exponential time to compare. */
const MAX_STEPS = 1_000_000;

/** A name without its flavor: `task_struct___old` is `task_struct`. */
export function essentialName(name: string): string {
  for (let at = name.lastIndexOf('___'); at > 0; at = name.lastIndexOf('___', at - 1)) {
    if (name[at - 1] !== '_' && at + 3 < name.length && name[at + 3] !== '_') return name.slice(0, at);
  }
  return name;
}

export const sameName = (a: { name: string }, b: { name: string }): boolean =>
  essentialName(a.name) === essentialName(b.name);

/** Enums of either width count as one kind. */
export const sameKind = (a: BtfType, b: BtfType): boolean => a.kind === b.kind || (isEnum(a) && isEnum(b));

const declaresUnion = (type: BtfType): boolean | undefined =>
  type.kind === 'fwd' ? type.isUnion : isComposite(type) ? type.kind === 'union' : undefined;

type Compare = (localId: number, targetId: number) => boolean;

const samePrototype = (local: BtfPrototype, target: BtfType, compare: Compare): boolean =>
  target.kind === 'func_proto' &&
  local.params.length === target.params.length &&
  local.params.every(({ type }, index) => compare(type, target.params[index].type)) &&
  compare(local.type, target.type);

/** Compares types of a program, the local ones, with those of a kernel, the target. */
export class TypeComparison {
  private steps = 0;

  constructor(
    private readonly local: Btf,
    private readonly target: Btf,
  ) {}

  /** For a field that is read: any struct for any struct, any pointer for any pointer, any width of integer. */
  fieldsAgree(localId: number, targetId: number, depth = 0): boolean {
    const [local, target] = this.resolve(localId, targetId, depth);
    if (isComposite(local)) return isComposite(target);
    if (!sameKind(local, target)) return false;
    if (local.kind === 'array' && target.kind === 'array') return this.fieldsAgree(local.type, target.type, depth + 1);
    if (local.kind === 'int' && target.kind === 'int') return local.bitOffset === 0 && target.bitOffset === 0;
    if (local.kind === 'fwd' || isEnum(local))
      return local.name === '' || target.name === '' || sameName(local, target);
    return local.kind === 'ptr' || local.kind === 'float';
  }

  /** For a type's existence, size or id, and for externs: the same shape, whatever the names and members. */
  shapesAgree(localId: number, targetId: number): boolean {
    return sameKind(this.local.type(localId), this.target.type(targetId)) && this.sameShape(localId, targetId, 0);
  }

  /** For `bpf_core_type_matches`: every member and enumerator of the local type is in the target, and alike. */
  matches(localId: number, targetId: number, behindPointer = false, depth = 0): boolean {
    const [local, target] = this.resolve(localId, targetId, depth);
    if (!sameName(local, target)) return false;
    const inner: Compare = (a, b) => this.matches(a, b, behindPointer || local.kind === 'ptr', depth + 1);
    const isUnion = declaresUnion(local);
    if (isUnion !== undefined && (behindPointer || local.kind === 'fwd')) {
      return isUnion === declaresUnion(target) && (behindPointer || target.kind === 'fwd');
    }
    switch (local.kind) {
      case 'void':
        return target.kind === 'void';
      case 'int':
        return (
          target.kind === 'int' && local.size === target.size && !((local.encoding ^ target.encoding) & BTF_INT_SIGNED)
        );
      case 'enum':
      case 'enum64':
        return isEnum(target) && local.size === target.size && this.within(local.values, target.values, () => true);
      case 'struct':
      case 'union':
        return (
          target.kind === local.kind && this.within(local.members, target.members, (a, b) => inner(a.type, b.type))
        );
      case 'ptr':
        return target.kind === 'ptr' && inner(local.type, target.type);
      case 'array':
        return target.kind === 'array' && local.length === target.length && inner(local.type, target.type);
      case 'func_proto':
        return samePrototype(local, target, inner);
      default:
        return false;
    }
  }

  private within<T extends { name: string }>(
    local: readonly T[],
    target: readonly T[],
    alike: (a: T, b: T) => boolean,
  ) {
    return local.length <= target.length && local.every((a) => target.some((b) => sameName(a, b) && alike(a, b)));
  }

  private sameShape(localId: number, targetId: number, depth: number): boolean {
    const [local, target] = this.resolve(localId, targetId, depth);
    if (!sameKind(local, target)) return false;
    const inner: Compare = (a, b) => this.sameShape(a, b, depth + 1);
    if (local.kind === 'func_proto') return samePrototype(local, target, inner);
    if (local.kind === 'ptr' || local.kind === 'array') return 'type' in target && inner(local.type, target.type);
    if (local.kind === 'int') return target.kind === 'int' && local.bitOffset === 0 && target.bitOffset === 0;
    return local.kind === 'void' || local.kind === 'fwd' || isComposite(local) || isEnum(local);
  }

  private resolve(localId: number, targetId: number, depth: number): [BtfType, BtfType] {
    if (depth > MAX_DEPTH || ++this.steps > MAX_STEPS) {
      throw new DrybpfError('limit', `type [${localId}] nests too deep to compare with the kernel's`);
    }
    return [this.local.resolve(localId), this.target.resolve(targetId)];
  }
}
