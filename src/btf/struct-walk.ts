// What lies at an offset within a struct: plain data, a pointer to another struct, or nothing that may be read.
import { EACCES, EINVAL } from '../uapi/errno.js';
import type { Btf } from './btf.js';
import { MAX_TYPE_DEPTH, tooDeep } from './limits.js';
import { type BtfComposite, type BtfMember, type BtfType, isComposite } from './types.js';

export interface PointerMember {
  readonly found: 'pointer';
  readonly member: string;
  /** A struct or union, or the forward declaration of one. */
  readonly target: BtfType;
  /** The `btf_type_tag` on what it points to, such as `rcu`; empty if none. */
  readonly tag: string;
  /** Whether the way to it led through a union, so that the bytes may be something else. */
  readonly inUnion: boolean;
}

export interface WalkFault {
  readonly found: 'fault';
  readonly errno: number;
  /** In Linux's words. */
  readonly message: string;
}

export type Finding = { readonly found: 'data' } | PointerMember | WalkFault;

export interface WalkOptions {
  /** Whether a trailing array of no length reaches past the struct's end. */
  readonly flexible: boolean;
  /** As older kernels do: holds an access to a union's first member that fits, and sees no struct behind a typedef. */
  readonly literal?: boolean;
}

const DATA: Finding = { found: 'data' };
/** As Linux's messages name it. */
const nameOf = ({ name }: { readonly name: string }): string => name || '(anon)';
const fault = (errno: number, message: string): WalkFault => ({ found: 'fault', errno, message });

/** A member's type or, for an array, that of its elements as the array names it: perhaps by a typedef. */
function innermostElement(btf: Btf, id: number): BtfType {
  let element = btf.resolve(id);
  for (let type = element; type.kind === 'array'; type = btf.resolve(type.type)) element = btf.type(type.type);
  return element;
}

/** One element of a member, or of a trailing array of no length, and the offset within that element. */
interface Element {
  readonly member: BtfMember | undefined;
  readonly named: BtfType;
  readonly type: BtfType;
  readonly offset: number;
}

/** What an access meets in one struct. `bits` is a whole bit field. */
type Part = Element | 'bits' | 'padding' | 'nothing';

/** One of the nested types that hold an access, and where in that type it starts. */
interface Layer {
  readonly type: BtfType;
  readonly offset: number;
  readonly part: Part;
}

function partWithin(btf: Btf, { members }: BtfComposite, offset: number, size: number): Part {
  for (const member of members) {
    const start = Math.floor(member.bitOffset / 8);
    // An access of no bytes at a member's start falls short of it.
    if (offset + size <= start) break;
    if (member.bitSize > 0) {
      if (offset <= start && member.bitOffset + member.bitSize <= 8 * (offset + size)) return 'bits';
    } else if (offset < start) {
      break;
    } else if (offset < start + btf.sizeOf(member.type)) {
      const named = innermostElement(btf, member.type);
      return { member, named, type: btf.resolve(named.id), offset: (offset - start) % btf.sizeOf(named.id) };
    }
  }
  return 'padding';
}

/** Only integers and structs can be read in a trailing array of no length. */
function partBeyond(btf: Btf, { members }: BtfComposite, offset: number): Part {
  const last = members.at(-1);
  const array = last && btf.resolve(last.type);
  if (last === undefined || array?.kind !== 'array' || array.length > 0 || 8 * offset < last.bitOffset)
    return 'nothing';
  const type = btf.resolve(array.type);
  if (type.kind !== 'int' && !(isComposite(type) && type.size > 0)) return 'nothing';
  return { member: undefined, named: type, type, offset: (offset - last.bitOffset / 8) % type.size };
}

/** From the outermost inwards. */
function layersAt(btf: Btf, typeId: number, start: number, size: number, { flexible, literal }: WalkOptions): Layer[] {
  const layers: Layer[] = [];
  let type = literal ? btf.type(typeId) : btf.resolve(typeId);
  for (let offset = start; layers.length < MAX_TYPE_DEPTH;) {
    let part: Part = 'nothing';
    if (isComposite(type) && offset + size <= type.size) part = partWithin(btf, type, offset, size);
    else if (isComposite(type) && flexible) part = partBeyond(btf, type, offset);
    layers.push({ type, offset, part });
    if (typeof part === 'string' || !isComposite(part.type)) return layers;
    offset = part.offset;
    type = literal && offset === 0 ? part.named : part.type;
  }
  throw tooDeep(typeId);
}

/** The inner structs that start right at an offset, outermost first. */
export const structsStartingAt = (btf: Btf, typeId: number, offset: number, options: WalkOptions): BtfType[] =>
  layersAt(btf, typeId, offset, 1, options).flatMap(({ part }) =>
    typeof part !== 'string' && part.member && part.offset === 0 && isComposite(part.type) ? [part.named] : [],
  );

export function findingAt(btf: Btf, typeId: number, start: number, size: number, options: WalkOptions): Finding {
  const layers = layersAt(btf, typeId, start, size, options);
  const { type, offset, part } = layers[layers.length - 1];
  const name = nameOf(type);
  if (!isComposite(type)) return fault(EINVAL, `Type '${name}' is not a struct`);
  if (part === 'nothing') return fault(EACCES, `access beyond struct ${name} at off ${offset} size ${size}`);
  if (part === 'padding') return fault(EINVAL, `struct ${name} doesn't have field at offset ${offset}`);
  if (part === 'bits' || part.member === undefined) return DATA;

  const { member, type: element } = part;
  const inUnion =
    !options.literal && layers.some((layer) => layer.type.kind === 'union' && layer.type.members.length > 1);
  const refuse = (what: string): Finding => fault(EACCES, `${what} in struct ${name} with off ${offset} size ${size}`);
  if (element.kind !== 'ptr') {
    const end = Math.floor(member.bitOffset / 8) + btf.sizeOf(member.type);
    return offset + size <= end || inUnion
      ? DATA
      : refuse(`access beyond the end of member ${nameOf(member)} (mend:${end})`);
  }
  if (part.offset !== 0 || size !== btf.pointerSize) {
    return refuse(`cannot access ptr member ${nameOf(member)} with moff ${offset - part.offset}`);
  }
  const [declared, target] = [btf.type(element.type), btf.resolve(element.type)];
  if (!isComposite(target) && target.kind !== 'fwd') return DATA;
  return {
    found: 'pointer',
    member: member.name,
    target,
    tag: declared.kind === 'type_tag' ? declared.name : '',
    inUnion,
  };
}

/** The bytes that a dotted path of members, such as `scx.slice`, takes up within a struct. */
export function rangeOfMember(btf: Btf, typeId: number, path: string): { start: number; end: number } | undefined {
  let start = 0;
  let id = typeId;
  for (const name of path.split('.')) {
    const member = findMember(btf, btf.resolve(id), name, 0);
    if (member === undefined) return undefined;
    start += member.bitOffset / 8;
    id = member.type;
  }
  return { start, end: start + btf.sizeOf(id) };
}

/** Looks within anonymous members too. */
function findMember(btf: Btf, type: BtfType, name: string, depth: number): BtfMember | undefined {
  if (depth > MAX_TYPE_DEPTH) throw tooDeep(type.id);
  for (const member of isComposite(type) ? type.members : []) {
    if (member.name === name) return member;
    const inner = member.name === '' ? findMember(btf, btf.resolve(member.type), name, depth + 1) : undefined;
    if (inner !== undefined) return { ...inner, bitOffset: member.bitOffset + inner.bitOffset };
  }
  return undefined;
}
