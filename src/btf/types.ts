// The kinds of BTF type, decoded, and the one walk over the types that each refers to.

/** A kind's number is its index. */
export const BTF_KINDS = [
  'void',
  'int',
  'ptr',
  'array',
  'struct',
  'union',
  'enum',
  'fwd',
  'typedef',
  'volatile',
  'const',
  'restrict',
  'func',
  'func_proto',
  'var',
  'datasec',
  'float',
  'decl_tag',
  'type_tag',
  'enum64',
] as const;
export type BtfKind = (typeof BTF_KINDS)[number];

// Bits of an integer's `encoding`
export const BTF_INT_SIGNED = 1;
export const BTF_INT_CHAR = 2;
export const BTF_INT_BOOL = 4;

// The `linkage` of a function or variable
export const LINKAGE_STATIC = 0;
export const LINKAGE_GLOBAL = 1;
export const LINKAGE_EXTERN = 2;

interface Common<Kind extends BtfKind> {
  readonly kind: Kind;
  readonly id: number;
  /** Empty for an anonymous type. */
  readonly name: string;
}

/** In every kind, a field named `type` is the id of another type; 0 is void. */
interface Reference<Kind extends BtfKind> extends Common<Kind> {
  readonly type: number;
}

interface Sized<Kind extends BtfKind> extends Common<Kind> {
  readonly size: number;
}

export interface BtfInt extends Sized<'int'> {
  readonly encoding: number;
  readonly bitOffset: number;
  readonly bits: number;
}

export interface BtfArray extends Reference<'array'> {
  readonly indexType: number;
  readonly length: number;
}

export interface BtfMember {
  readonly name: string;
  readonly type: number;
  readonly bitOffset: number;
  /** 0 unless it is a bit field. */
  readonly bitSize: number;
}

interface Composite<Kind extends BtfKind> extends Sized<Kind> {
  /** Whether members are stored with a bit size. Without it, a bit field is a member of a narrow `int` type. */
  readonly kindFlag: boolean;
  readonly members: readonly BtfMember[];
}

export interface BtfEnumerator {
  readonly name: string;
  /** Negative only in a signed enum. */
  readonly value: bigint;
}

interface Enumeration<Kind extends BtfKind> extends Sized<Kind> {
  readonly signed: boolean;
  readonly values: readonly BtfEnumerator[];
}

export interface BtfForward extends Common<'fwd'> {
  readonly isUnion: boolean;
}

export interface BtfFunction extends Reference<'func'> {
  readonly linkage: number;
}

export interface BtfParameter {
  readonly name: string;
  /** 0 in the last parameter stands for `...`. */
  readonly type: number;
}

/** Its `type` is what it returns. */
export interface BtfPrototype extends Reference<'func_proto'> {
  readonly params: readonly BtfParameter[];
}

export interface BtfVariable extends Reference<'var'> {
  readonly linkage: number;
}

export interface BtfSectionEntry {
  readonly type: number;
  readonly offset: number;
  readonly size: number;
}

export interface BtfDataSection extends Sized<'datasec'> {
  readonly entries: readonly BtfSectionEntry[];
}

export interface BtfDeclTag extends Reference<'decl_tag'> {
  /** The tagged member or parameter; -1 for the type itself. */
  readonly componentIndex: number;
  /** Set when the name is a whole compiler attribute, which newer compilers emit. */
  readonly kindFlag?: boolean;
}

export interface BtfTypeTag extends Reference<'type_tag'> {
  readonly kindFlag?: boolean;
}

export type BtfVoid = Common<'void'>;
export type BtfFloat = Sized<'float'>;
export type BtfPointer = Reference<'ptr'>;
export type BtfTypedef = Reference<'typedef'>;
export type BtfComposite = Composite<'struct'> | Composite<'union'>;
export type BtfEnum = Enumeration<'enum'> | Enumeration<'enum64'>;
export type BtfModifier = Reference<'volatile'> | Reference<'const'> | Reference<'restrict'> | BtfTypeTag;

export type BtfType =
  | BtfVoid
  | BtfInt
  | BtfPointer
  | BtfArray
  | BtfComposite
  | BtfEnum
  | BtfForward
  | BtfTypedef
  | BtfModifier
  | BtfFunction
  | BtfPrototype
  | BtfVariable
  | BtfDataSection
  | BtfFloat
  | BtfDeclTag;

export type BtfTypeOf<Kind extends BtfKind> = Extract<BtfType, { kind: Kind }>;

type WithoutId<Type> = Type extends BtfType ? Omit<Type, 'id'> : never;
/** A type that has no id yet. Every `BtfType` is one too. */
export type BtfDefinition = WithoutId<BtfType>;

export const isKind = <Kind extends BtfKind>(type: BtfType, kind: Kind): type is BtfTypeOf<Kind> => type.kind === kind;
export const isComposite = (type: BtfType): type is BtfComposite => type.kind === 'struct' || type.kind === 'union';
export const isEnum = (type: BtfType): type is BtfEnum => type.kind === 'enum' || type.kind === 'enum64';
export const isSigned = (type: BtfType): boolean =>
  type.kind === 'int' ? (type.encoding & BTF_INT_SIGNED) !== 0 : isEnum(type) && type.signed;
/** Qualifiers and type tags; not typedefs. */
export const isModifier = (type: BtfType): type is BtfModifier =>
  type.kind === 'const' || type.kind === 'volatile' || type.kind === 'restrict' || type.kind === 'type_tag';

/** A copy of `type` with each id that it refers to, void included, passed through `change` in stored order. */
export function mapChildren(type: BtfDefinition, change: (id: number) => number): BtfDefinition {
  const changeEach = <Item extends { type: number }>(items: readonly Item[]): Item[] =>
    items.map((item) => ({ ...item, type: change(item.type) }));
  switch (type.kind) {
    case 'void':
    case 'int':
    case 'float':
    case 'enum':
    case 'enum64':
    case 'fwd':
      return type;
    case 'array':
      return { ...type, type: change(type.type), indexType: change(type.indexType) };
    case 'struct':
    case 'union':
      return { ...type, members: changeEach(type.members) };
    case 'func_proto':
      return { ...type, type: change(type.type), params: changeEach(type.params) };
    case 'datasec':
      return { ...type, entries: changeEach(type.entries) };
    default:
      return { ...type, type: change(type.type) };
  }
}

/** The ids that `type` refers to, void included, in stored order. */
export function childrenOf(type: BtfDefinition): number[] {
  const children: number[] = [];
  mapChildren(type, (id) => children.push(id));
  return children;
}
