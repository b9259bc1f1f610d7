// What Linux finds wrong with a single BTF type, in its words. Every id that the type refers to exists.
import type { Btf } from './btf.js';
import {
  type BtfArray,
  type BtfComposite,
  type BtfDataSection,
  type BtfDeclTag,
  type BtfInt,
  type BtfMember,
  type BtfPrototype,
  type BtfType,
  isComposite,
  isEnum,
  LINKAGE_GLOBAL,
} from './types.js';

const IDENTIFIER = /^[A-Za-z_.][\w.]{0,511}$/;
/** Byte by byte, what is printable in Latin-1. */
const SECTION_NAME = /^[ -~\xa0-\xff]{1,512}$/;
const MAX_INT_BITS = 128;
const MAX_ENUM_FIELD_BITS = 32;

const isOptionalName = (name: string): boolean => name === '' || IDENTIFIER.test(name);
const isWholeInt = ({ bits, bitOffset }: BtfInt): boolean => bitOffset === 0 && [8, 16, 32, 64, 128].includes(bits);

/** Declarations and tags, which nothing can have as its type. */
export const isDeclaration = ({ kind }: BtfType): boolean =>
  kind === 'var' || kind === 'datasec' || kind === 'decl_tag' || kind === 'func';
const holdsValue = (btf: Btf, id: number): boolean =>
  !isDeclaration(btf.resolve(id)) && btf.trySizeOf(id) !== undefined;

function hasValidName(type: BtfType): boolean {
  switch (type.kind) {
    case 'int':
    case 'float':
      return true;
    case 'typedef':
    case 'fwd':
    case 'func':
    case 'var':
      return IDENTIFIER.test(type.name);
    case 'type_tag':
    case 'decl_tag':
      return type.name !== '';
    case 'datasec':
      return SECTION_NAME.test(Buffer.from(type.name).toString('latin1'));
    case 'struct':
    case 'union':
      return isOptionalName(type.name) && type.members.every(({ name }) => isOptionalName(name));
    case 'enum':
    case 'enum64':
      return isOptionalName(type.name) && type.values.every(({ name }) => IDENTIFIER.test(name));
    default:
      return type.name === '';
  }
}

export function faultOf(btf: Btf, type: BtfType): string | undefined {
  if (!hasValidName(type)) return 'Invalid name';
  switch (type.kind) {
    case 'void':
    case 'fwd':
      return undefined;
    case 'int':
      return type.bits + type.bitOffset > Math.min(MAX_INT_BITS, 8 * type.size)
        ? 'nr_bits exceeds type_size'
        : undefined;
    case 'float':
      return [2, 4, 8, 12, 16].includes(type.size) ? undefined : 'Invalid type_size';
    case 'enum':
    case 'enum64':
      return [1, 2, 4, 8].includes(type.size) ? undefined : 'Unexpected size';
    case 'array':
      return arrayFault(btf, type);
    case 'struct':
    case 'union':
      return compositeFault(btf, type);
    case 'func_proto':
      return prototypeFault(btf, type);
    case 'func': {
      const prototype = btf.type(type.type);
      if (type.linkage > LINKAGE_GLOBAL) return 'Invalid func linkage';
      if (prototype.kind !== 'func_proto') return 'Invalid type_id';
      const unnamed = prototype.params.findIndex((param) => param.name === '' && param.type !== 0);
      return unnamed < 0 ? undefined : `Invalid arg#${unnamed + 1}`;
    }
    case 'var':
      if (type.linkage > LINKAGE_GLOBAL) return 'Linkage not supported';
      return holdsValue(btf, type.type) ? undefined : 'Invalid type_id';
    case 'datasec':
      return sectionFault(btf, type);
    case 'decl_tag':
      return tagFault(btf, type);
    default:
      // A function that Linux has met already stands for its prototype.
      if (btf.kindOf(type.type) === 'func' && type.type < type.id) return undefined;
      return isDeclaration(btf.type(type.type)) ? 'Invalid type_id' : undefined;
  }
}

function arrayFault(btf: Btf, array: BtfArray): string | undefined {
  const index = btf.resolve(array.indexType);
  const element = btf.resolve(array.type);
  if (index.kind !== 'int' || !isWholeInt(index)) return 'Invalid index';
  if (!holdsValue(btf, element.id)) return 'Invalid elem';
  if (element.kind === 'int' && !isWholeInt(element)) return 'Invalid array of int';
  return btf.trySizeOf(array.id) === undefined ? 'Array size overflows U32_MAX' : undefined;
}

function compositeFault(btf: Btf, owner: BtfComposite): string | undefined {
  let previous = 0;
  for (const member of owner.members) {
    const inOrder = owner.kind === 'union' ? member.bitOffset === 0 : member.bitOffset >= previous;
    const fault = inOrder ? memberFault(btf, owner, member) : 'Invalid member bits_offset';
    if (fault !== undefined) return `${member.name}: ${fault}`;
    previous = member.bitOffset;
  }
  return undefined;
}

function memberFault(btf: Btf, owner: BtfComposite, { type: id, bitOffset, bitSize }: BtfMember): string | undefined {
  if (!holdsValue(btf, id)) return 'Invalid member';
  const type = btf.resolve(id);
  let bits = bitSize || 8 * btf.sizeOf(id);
  if (type.kind === 'int' && !owner.kindFlag) {
    bits = type.bitOffset + type.bits;
  } else {
    if (type.kind === 'int' && !isWholeInt(type)) return 'Invalid member base type';
    const widest = type.kind === 'int' ? type.bits : isEnum(type) ? MAX_ENUM_FIELD_BITS : 0;
    if (bitSize > widest) return 'Invalid member bitfield_size';
    const alignment = type.kind === 'float' ? 8 * Math.min(8, type.size) : 8;
    if (bitSize === 0 && bitOffset % alignment !== 0) return 'Member is not properly aligned';
  }
  return bitOffset + bits > 8 * owner.size ? 'Member exceeds struct_size' : undefined;
}

function prototypeFault(btf: Btf, { type, params }: BtfPrototype): string | undefined {
  if (type !== 0 && !holdsValue(btf, type)) return 'Invalid return type';
  const invalid = params.findIndex((param, index) =>
    param.type === 0 && index === params.length - 1
      ? param.name !== ''
      : !isOptionalName(param.name) || !holdsValue(btf, param.type),
  );
  return invalid < 0 ? undefined : `Invalid arg#${invalid + 1}`;
}

function sectionFault(btf: Btf, section: BtfDataSection): string | undefined {
  if (section.size === 0) return 'size == 0';
  let end = 0;
  for (const { type, offset, size } of section.entries) {
    if (offset < end || offset >= section.size) return 'Invalid offset';
    end = offset + size;
    if (btf.kindOf(type) !== 'var') return 'Not a VAR kind member';
    if (size === 0 || end > section.size || size < (btf.trySizeOf(type) ?? 0)) return 'Invalid size';
  }
  return undefined;
}

function tagFault(btf: Btf, { type, componentIndex }: BtfDeclTag): string | undefined {
  const target = btf.type(type);
  const prototype = target.kind === 'func' ? btf.type(target.type) : undefined;
  let components = 0;
  if (isComposite(target)) components = target.members.length;
  else if (prototype?.kind === 'func_proto') components = prototype.params.length;
  else if (target.kind !== 'var' && target.kind !== 'typedef') return 'Invalid type_id';
  return componentIndex < -1 || componentIndex >= components ? 'Invalid component_idx' : undefined;
}
