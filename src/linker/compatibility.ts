// Whether two inputs give one symbol the same type. Each function returns the first difference, or undefined.
import type { Btf } from '../btf/btf.js';
import { MAX_TYPE_DEPTH, tooDeep } from '../btf/limits.js';
import { isComposite, type BtfComposite, type BtfType } from '../btf/types.js';

export interface TypeIn {
  readonly btf: Btf;
  readonly id: number;
}

type Difference = string | undefined;

const KIND_WORDS: Partial<Record<BtfType['kind'], string>> = {
  int: 'integer',
  ptr: 'pointer',
  func_proto: 'function',
  enum64: 'enum',
};

const wordFor = (type: BtfType): string =>
  type.kind === 'fwd' ? (type.isUnion ? 'union' : 'struct') : (KIND_WORDS[type.kind] ?? type.kind);
const describe = (type: BtfType): string => `${wordFor(type)}${type.name ? ` '${type.name}'` : ''}`;
const against = (a: unknown, b: unknown, what = ''): Difference =>
  a === b ? undefined : `${what}${String(a)} against ${String(b)}`;
const within = (place: string, difference: Difference): Difference => difference && `${place}: ${difference}`;

function firstOf<T>(items: readonly T[], differenceOf: (item: T, at: number) => Difference): Difference {
  for (const [at, item] of items.entries()) {
    const difference = differenceOf(item, at);
    if (difference !== undefined) return difference;
  }
  return undefined;
}

/**
 * Qualifiers, typedefs, signedness and the lengths of arrays do not count. Behind a pointer, a struct is only its name,
 * since the compiler may have kept no more of it.
 */
export function typeDifference(left: TypeIn, right: TypeIn): Difference {
  const compared = new Set<string>();

  function compareMembers(a: BtfComposite, b: BtfComposite, depth: number): Difference {
    return (
      against(a.members.length, b.members.length, `the members of ${describe(a)} number `) ??
      firstOf(a.members, ({ name, type, bitOffset, bitSize }, at) => {
        const other = b.members[at];
        return within(
          `member '${name}'`,
          against(`'${name}'`, `'${other.name}'`, 'name ') ??
            against(bitOffset, other.bitOffset, 'bit offset ') ??
            against(bitSize, other.bitSize, 'bit width ') ??
            compare(type, other.type, false, depth),
        );
      })
    );
  }

  function compare(leftId: number, rightId: number, behindPointer: boolean, depth: number): Difference {
    const [a, b] = [left.btf.resolve(leftId), right.btf.resolve(rightId)];
    if (++depth > MAX_TYPE_DEPTH) throw tooDeep(leftId);
    const key = `${a.id} ${b.id} ${behindPointer}`;
    if (compared.has(key)) return undefined;
    compared.add(key);

    const isNumber = a.kind === 'int' || a.kind === 'float';
    if (isNumber ? a.kind !== b.kind : describe(a) !== describe(b)) return `${describe(a)} against ${describe(b)}`;
    if (isComposite(a) && isComposite(b)) return behindPointer ? undefined : compareMembers(a, b, depth);
    if ('size' in a && 'size' in b) return against(a.size, b.size, `the size of ${describe(a)} is `);
    if (a.kind === 'func_proto' && b.kind === 'func_proto') {
      return (
        against(a.params.length, b.params.length, 'the parameters number ') ??
        firstOf(a.params, ({ type }, at) =>
          within(`parameter ${at + 1}`, compare(type, b.params[at].type, behindPointer, depth)),
        ) ??
        within('the result', compare(a.type, b.type, behindPointer, depth))
      );
    }
    return 'type' in a && 'type' in b ? compare(a.type, b.type, behindPointer || a.kind === 'ptr', depth) : undefined;
  }

  return compare(left.id, right.id, false, 0);
}

/** What each member of a map's definition says: a number, or a type. */
function attributesOf({ btf, id }: TypeIn): Map<string, string | TypeIn> {
  const definition = btf.resolve(id);
  const attributes = new Map<string, string | TypeIn>();
  for (const { name, type } of isComposite(definition) ? definition.members : []) {
    let member = btf.resolve(type);
    if (name === 'values' && member.kind === 'array') member = btf.resolve(member.type);
    if (member.kind === 'ptr') member = btf.resolve(member.type);
    if (['key', 'value', 'values'].includes(name)) attributes.set(name, { btf, id: member.id });
    else if (member.kind === 'array') attributes.set(name, String(member.length));
    else if ('values' in member) attributes.set(name, String(member.values.at(0)?.value));
  }
  // Next to a type, a size says nothing new.
  for (const part of ['key', 'value']) if (attributes.has(part)) attributes.delete(`${part}_size`);
  return attributes;
}

/** Attributes may stand in any order, and a missing number is 0. */
export function mapDifference(left: TypeIn, right: TypeIn, isInner = false): Difference {
  const [ours, theirs] = [attributesOf(left), attributesOf(right)];
  return firstOf([...new Set([...ours.keys(), ...theirs.keys()])], (name) => {
    const [a, b] = [ours.get(name) ?? '0', theirs.get(name) ?? '0'];
    if (typeof a === 'string' && typeof b === 'string') return against(a, b, `map ${name} `);
    if (typeof a === 'string' || typeof b === 'string') return `only one gives the map's ${name}`;
    if (name !== 'values') return within(`map ${name}`, typeDifference(a, b));
    return isInner ? undefined : within('inner map', mapDifference(a, b, true));
  });
}
