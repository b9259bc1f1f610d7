// The members that a skeleton's struct and a subskeleton's have in common, and structs laid out as BPF's are.
import type { Btf } from '../../btf/btf.js';
import { isComposite, isEnum, type BtfMember } from '../../btf/types.js';
import { distinctIdentifiers, toIdentifier } from '../names.js';
import type { Skeleton, SkeletonMap } from '../skeleton.js';
import type { HostTypes } from './host-types.js';
import { braced, member, type Lines } from './text.js';

interface Field {
  readonly offset: number;
  readonly size: number;
  readonly lines: Lines;
}

/** Every gap is spelled out, as hosts differ in what they align. Fields come by offset. */
export function withPadding(fields: readonly Field[], size = 0): Lines {
  let [end, gaps] = [0, 0];
  const padTo = (offset: number): Lines => offset > end && `char __pad${gaps++}[${offset - end}];`;
  const padded = fields.map((field) => {
    const padding = padTo(field.offset);
    end = field.offset + field.size;
    return [padding, field.lines];
  });
  return [padded, padTo(size)];
}

export const structOpsMaps = ({ maps }: Skeleton): SkeletonMap[] =>
  maps.filter(({ spec }) => spec.origin === 'struct_ops');

/** `struct { struct bpf_map *a; ... } maps;` */
export const handles = (group: string, struct: string, items: readonly { identifier: string }[]): Lines =>
  items.length > 0 &&
  braced(
    'struct',
    items.map(({ identifier }) => `struct ${struct} *${member(identifier)};`),
    ` ${group};`,
  );

/** Numbers can be set and programs swapped. libbpf gives no way to change any other member, so it is padding. */
function shadowField(host: HostTypes, btf: Btf, { type: id, bitOffset, bitSize }: BtfMember, name: string): Field[] {
  const type = btf.resolve(id);
  const field = (lines: Lines): Field[] => [{ offset: bitOffset / 8, size: btf.sizeOf(id), lines }];
  if (bitSize > 0 || bitOffset % 8 !== 0) return [];
  if (type.kind === 'int' || type.kind === 'float' || isEnum(type)) return field(host.declare(btf, type.id, name));
  if (type.kind !== 'ptr' || btf.resolve(type.type).kind !== 'func_proto') return [];
  return field([`struct bpf_program *${name};`, '#ifndef __LP64__', `char __padding_${bitOffset / 8}[4];`, '#endif']);
}

function shadowStruct(host: HostTypes, { name, object: { btf } }: Skeleton, { identifier, spec }: SkeletonMap): Lines {
  const type = btf?.type(spec.valueTypeId);
  if (btf === undefined || type === undefined || !isComposite(type)) return undefined;
  const names = distinctIdentifiers(type.members.map(({ name }) => name));
  const fields = type.members.flatMap((item, at) => shadowField(host, btf, item, member(names[at])));
  const tag = `struct ${name}__${identifier}__${toIdentifier(type.name)}`;
  return braced(tag, withPadding(fields, type.size), ` *${member(identifier)};`);
}

export function commonMembers(host: HostTypes, skeleton: Skeleton): Lines {
  const shadows = structOpsMaps(skeleton).map((map) => shadowStruct(host, skeleton, map));
  return [
    handles('maps', 'bpf_map', skeleton.maps),
    shadows.length > 0 && braced('struct', shadows, ' struct_ops;'),
    handles('progs', 'bpf_program', skeleton.programs),
  ];
}

/** Points each shadow struct of `skel` at its map's initial value. */
export const findShadows = (skeleton: Skeleton): Lines =>
  structOpsMaps(skeleton).map(({ identifier }) => {
    const [shadow, map] = ['struct_ops', 'maps'].map((group) => `skel->${group}.${member(identifier)}`);
    return `${shadow} = (__typeof__(${shadow}))bpf_map__initial_value(${map}, NULL);`;
  });
