// What lies at an offset within a struct: plain data, a pointer to another struct, or nothing that may be read.
import { EACCES, EFAULT, EINVAL } from '../uapi/errno.js';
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
  /** Hears of each inner struct that starts right at the offset, outermost first. */
  readonly onStructStart?: (type: BtfType) => void;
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

/** The member that an access starts in; `data` where it covers a whole bit field. */
function memberAt(btf: Btf, { members }: BtfComposite, offset: number, size: number): BtfMember | 'data' | undefined {
  for (const member of members) {
    const start = Math.floor(member.bitOffset / 8);
    if (offset + size <= start) break;
    if (member.bitSize > 0) {
      if (offset <= start && member.bitOffset + member.bitSize <= 8 * (offset + size)) return 'data';
      continue;
    }
    if (offset < start) break;
    if (offset < start + (btf.trySizeOf(member.type) ?? Infinity)) return member;
  }
  return undefined;
}

/** The element type of a trailing array of no length, where the offset lies in that array. */
function flexibleElement(btf: Btf, { members }: BtfComposite, offset: number): [BtfType, start: number] | undefined {
  const last = members.at(-1);
  if (last === undefined) return undefined;
  const array = btf.resolve(last.type);
  const start = last.bitOffset / 8;
  return array.kind === 'array' && array.length === 0 && offset >= start ? [btf.resolve(array.type), start] : undefined;
}

export function walkStruct(btf: Btf, typeId: number, offset: number, size: number, options: WalkOptions): Finding {
  let type = options.literal ? btf.type(typeId) : btf.resolve(typeId);
  let inUnion = false;
  for (let depth = 0; depth < MAX_TYPE_DEPTH; depth++) {
    if (!isComposite(type)) return fault(EINVAL, `Type '${nameOf(type)}' is not a struct`);
    inUnion ||= !options.literal && type.kind === 'union' && type.members.length !== 1;

    if (offset + size > type.size) {
      const [element, start = 0] = (options.flexible ? flexibleElement(btf, type, offset) : undefined) ?? [];
      if (element?.kind === 'int') return DATA;
      if (element === undefined || !isComposite(element) || element.size === 0) {
        return fault(EACCES, `access beyond struct ${nameOf(type)} at off ${offset} size ${size}`);
      }
      type = element;
      offset = (offset - start) % element.size;
      continue;
    }

    const member = memberAt(btf, type, offset, size);
    if (member === 'data') return DATA;
    if (member === undefined) return fault(EINVAL, `struct ${nameOf(type)} doesn't have field at offset ${offset}`);
    const memberSize = btf.trySizeOf(member.type);
    if (memberSize === undefined) return fault(EFAULT, `field ${nameOf(member)} doesn't have size`);
    const memberStart = Math.floor(member.bitOffset / 8);
    const named = innermostElement(btf, member.type);
    const element = btf.resolve(named.id);
    const within = (offset - memberStart) % btf.sizeOf(element.id);

    if (isComposite(element)) {
      if (within === 0) options.onStructStart?.(named);
      type = within === 0 && options.literal ? named : element;
      offset = within;
      continue;
    }
    const place = `in struct ${nameOf(type)} with off ${offset} size ${size}`;
    if (element.kind === 'ptr') {
      if (within !== 0 || size !== btf.pointerSize) {
        return fault(EACCES, `cannot access ptr member ${nameOf(member)} with moff ${offset - within} ${place}`);
      }
      const target = btf.resolve(element.type);
      const tag = btf.kindOf(element.type) === 'type_tag' ? btf.nameOf(element.type) : '';
      if (isComposite(target) || target.kind === 'fwd')
        return { found: 'pointer', member: member.name, target, tag, inUnion };
    }
    const end = memberStart + memberSize;
    if (offset + size <= end || inUnion) return DATA;
    return fault(EACCES, `access beyond the end of member ${nameOf(member)} (mend:${end}) ${place}`);
  }
  throw tooDeep(typeId);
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
