// What a skeleton shows of an object, in any language: its maps, programs and global variables, each with a name.
import { DrybpfError } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { LINKAGE_STATIC } from '../btf/types.js';
import { ARENA_SECTION } from '../object/declared-maps.js';
import type { BpfObject, MapSpec, ProgramSpec } from '../object/model.js';
import { PREFIX_SEPARATOR } from '../object/static-names.js';
import { distinctIdentifiers, toIdentifier } from './names.js';

export interface Variable {
  readonly identifier: string;
  /** As it stands in BTF. */
  readonly name: string;
  readonly typeId: number;
  readonly offset: number;
  readonly size: number;
}

/** The variables of one section. */
export interface Data {
  readonly identifier: string;
  readonly btf: Btf;
  /** By offset; there is at least one, except in an arena. */
  readonly variables: readonly Variable[];
}

export interface SkeletonMap {
  readonly identifier: string;
  /** What finds the map in an opened object, whatever that is called: for global data, the section's name. */
  readonly lookupName: string;
  readonly spec: MapSpec;
  readonly data: Data | undefined;
}

export interface SkeletonProgram {
  readonly identifier: string;
  readonly spec: ProgramSpec;
}

export interface Skeleton {
  /** An identifier. */
  readonly name: string;
  readonly object: BpfObject;
  readonly maps: readonly SkeletonMap[];
  readonly programs: readonly SkeletonProgram[];
}

const isGlobalData = ({ origin }: MapSpec): boolean => origin !== 'declared' && origin !== 'struct_ops';

function nameOf(map: MapSpec): string {
  if (!isGlobalData(map)) return map.name;
  // bpftool knows a custom .bss section only by the kernel's name for it, which is cut short.
  return (map.section.startsWith('.bss.') ? map.name : map.section).slice(1);
}

/** Statics are the program's own business, unless the linker has prefixed them to tell them apart. */
function variablesOf(btf: Btf, section: string): Variable[] {
  const shown = (btf.find(section, 'datasec')?.entries ?? []).flatMap(({ type: id, offset }) => {
    const type = btf.type(id);
    if (type.kind !== 'var' || (type.linkage === LINKAGE_STATIC && !type.name.includes(PREFIX_SEPARATOR))) return [];
    return [{ name: type.name, typeId: type.type, offset, size: btf.sizeOf(type.type) }];
  });
  shown.sort((a, b) => a.offset - b.offset || a.size - b.size);
  shown.slice(1).forEach(({ name, offset }, at) => {
    if (offset >= shown[at].offset + shown[at].size) return;
    throw new DrybpfError('malformed', `the variables '${shown[at].name}' and '${name}' of '${section}' overlap`);
  });
  const identifiers = distinctIdentifiers(shown.map(({ name }) => name));
  return shown.map((variable, at) => ({ ...variable, identifier: identifiers[at] }));
}

function dataOf(btf: Btf | undefined, spec: MapSpec, identifier: string): Data | undefined {
  if (btf === undefined) return undefined;
  if (spec.origin === 'declared' && spec.data) {
    return { identifier: 'arena', btf, variables: variablesOf(btf, ARENA_SECTION) };
  }
  const variables = isGlobalData(spec) ? variablesOf(btf, spec.section) : [];
  return variables.length > 0 ? { identifier, btf, variables } : undefined;
}

export function describeSkeleton(object: BpfObject, name: string): Skeleton {
  const { maps, programs, btf } = object;
  const mapNames = distinctIdentifiers(maps.map(nameOf));
  const programNames = distinctIdentifiers(programs.map((program) => program.name));
  return {
    name: toIdentifier(name),
    object,
    maps: maps.map((spec, at) => ({
      identifier: mapNames[at],
      lookupName: isGlobalData(spec) ? spec.section : spec.name,
      spec,
      data: dataOf(btf, spec, mapNames[at]),
    })),
    programs: programs.map((spec, at) => ({ identifier: programNames[at], spec })),
  };
}
