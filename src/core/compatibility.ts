// When a program's type may stand for a kernel's. CO-RE knows three degrees of likeness. Each is a way to outline a type,
// which leaves out what may differ; two types are alike when their outlines fit.
import { DrybpfError } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { type BtfType, isComposite, isEnum, isSigned } from '../btf/types.js';

const MAX_DEPTH = 64;
/** Types that share their parts can take exponential time to compare. */
const MAX_STEPS = 1_000_000;

/** A name without its flavor: `task_struct___old` is `task_struct`. */
export const essentialName = (name: string): string => /^(.*[^_])___[^_]/s.exec(name)?.[1] ?? name;

export const sameName = (a: { name: string }, b: { name: string }): boolean =>
  essentialName(a.name) === essentialName(b.name);

/** Enums of either width count as one kind. */
const familyOf = (type: BtfType): string => (isEnum(type) ? 'enum' : type.kind);

export const sameKind = (a: BtfType, b: BtfType): boolean => familyOf(a) === familyOf(b);

interface Outline {
  /** Must be equal. */
  readonly form: string;
  /** Must be equal but for the flavor, where both have one. */
  readonly name?: string | undefined;
  /** Must be alike, pair by pair. */
  readonly parts?: readonly number[];
  /** Each of the program's must be among the kernel's, in any order. An enumerator has no type. */
  readonly items?: readonly { readonly name: string; readonly type?: number }[];
  /** For the parts and items, where it is another. */
  readonly below?: Degree;
}

/** Gives undefined for a type that is like no other. */
type Degree = (type: BtfType) => Outline | undefined;

function partsOf(type: BtfType): number[] {
  if (type.kind === 'func_proto') return [...type.params.map((parameter) => parameter.type), type.type];
  return type.kind === 'ptr' || type.kind === 'array' ? [type.type] : [];
}

const SHAPES = ['void', 'int', 'enum', 'fwd', 'struct', 'union', 'ptr', 'array', 'func_proto'];

/** Kinds alone, as far as the first struct or union. */
const asShape: Degree = (type) =>
  SHAPES.includes(familyOf(type)) && !(type.kind === 'int' && type.bitOffset !== 0)
    ? { form: familyOf(type), parts: partsOf(type) }
    : undefined;

/** What a load can tell apart. */
const asField: Degree = (type) => {
  if (isComposite(type)) return { form: 'composite' };
  if (type.kind === 'ptr' || type.kind === 'float') return { form: type.kind };
  if (type.kind === 'fwd' || isEnum(type)) return { form: familyOf(type), name: type.name || undefined };
  return type.kind === 'int' || type.kind === 'array' ? asShape(type) : undefined;
};

/** Names, sizes and members too. */
const asWhole: Degree = (type) => {
  const { kind, name } = type;
  if (kind === 'int') return { form: `int ${type.size} ${isSigned(type)}`, name };
  if (kind === 'fwd') return { form: `fwd ${type.isUnion}`, name };
  if (kind === 'array') return { form: `array ${type.length}`, name, parts: partsOf(type) };
  if (kind === 'ptr') return { form: kind, name, parts: partsOf(type), below: asPointee };
  if (isEnum(type)) return { form: `enum ${type.size}`, name, items: type.values };
  if (isComposite(type)) return { form: kind, name, items: type.members };
  return kind === 'void' || kind === 'func_proto' ? { form: kind, name, parts: partsOf(type) } : undefined;
};

/** Behind a pointer a struct or union is only its tag, defined or not. */
const asPointee: Degree = (type) => {
  if (type.kind === 'fwd') return { form: type.isUnion ? 'union' : 'struct', name: type.name };
  return isComposite(type) ? { form: type.kind, name: type.name } : asWhole(type);
};

/** Compares types of a program, the local ones, with those of a kernel, the target. */
export class TypeComparison {
  private steps = 0;

  constructor(
    private readonly local: Btf,
    private readonly target: Btf,
  ) {}

  /** For a field that is read: any struct for any struct, any pointer for any pointer, any width of integer. */
  fieldsAgree(localId: number, targetId: number): boolean {
    return this.alike(localId, targetId, asField, 0);
  }

  /** For a type's existence, size or id, and for externs: the same shape, whatever the names and members. */
  shapesAgree(localId: number, targetId: number): boolean {
    return sameKind(this.local.type(localId), this.target.type(targetId)) && this.alike(localId, targetId, asShape, 0);
  }

  /** For `bpf_core_type_matches`: every member and enumerator of the local type is in the target, and alike. */
  matches(localId: number, targetId: number): boolean {
    return this.alike(localId, targetId, asWhole, 0);
  }

  private alike(localId: number, targetId: number, degree: Degree, depth: number): boolean {
    if (depth > MAX_DEPTH || ++this.steps > MAX_STEPS) {
      throw new DrybpfError('limit', `type [${localId}] nests too deep to compare with the kernel's`);
    }
    const [ours, theirs] = [degree(this.local.resolve(localId)), degree(this.target.resolve(targetId))];
    if (ours === undefined || ours.form !== theirs?.form) return false;
    const { name, parts = [], items = [], below = degree } = ours;
    const { name: theirName, parts: theirParts = [], items: theirItems = [] } = theirs;
    if (name !== undefined && theirName !== undefined && essentialName(name) !== essentialName(theirName)) return false;
    const fit = (a?: number, b?: number): boolean =>
      a === undefined || b === undefined || this.alike(a, b, below, depth + 1);
    return (
      parts.length === theirParts.length &&
      items.length <= theirItems.length &&
      parts.every((part, at) => fit(part, theirParts[at])) &&
      items.every((item) => theirItems.some((other) => sameName(item, other) && fit(item.type, other.type)))
    );
  }
}
