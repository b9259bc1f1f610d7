// What the programs in a map of programs, and those that call through it, must agree in.
import { BPF_F_XDP_HAS_FRAGS } from '../uapi/flags.js';
import type { MapType } from '../uapi/map-types.js';
import type { ProgramType } from '../uapi/program-types.js';
import type { Kernel } from './kernel.js';
import type { MapOwner, ProgramRecord } from './objects.js';

const TYPED_BY_TARGET: readonly ProgramType[] = ['tracing', 'lsm', 'struct_ops'];

const mapsOf = ({ maps }: Kernel, { mapIds }: ProgramRecord, ...types: MapType[]): number[] =>
  mapIds.filter((id) => types.some((type) => maps.record(id)?.type === type));

/** An extension takes on the type of the program that it extends. */
export function ownerFor(kernel: Kernel, program: ProgramRecord): Required<MapOwner> {
  const { programs } = kernel;
  const extended = (program.type === 'ext' && programs.get(program.attachProgramId)) || program;
  const typed = TYPED_BY_TARGET.includes(extended.type) && program.attachProgramId === 0;
  const target = typed ? programs.kernelTypesOf(program.id)?.type(program.attachBtfId) : undefined;
  return {
    type: extended.type,
    expectedAttachType: (kernel.profile.can.extensionAttachTypes ? program : extended).expectedAttachType,
    fragments: (program.flags & BPF_F_XDP_HAS_FRAGS) !== 0,
    prototypeId: target?.kind === 'func' ? target.type : (target?.id ?? 0),
    storageIds: mapsOf(kernel, program, 'cgroup_storage', 'percpu_cgroup_storage'),
  };
}

/** Why a program does not go with the owner of a map of this type, if it does not. */
export function ownerMismatch(
  kernel: Kernel,
  type: MapType,
  owner: MapOwner,
  program: ProgramRecord,
): string | undefined {
  const wanted = ownerFor(kernel, program);
  if (owner.type !== wanted.type) return `the map is for ${owner.type} programs, not ${wanted.type}`;
  if (owner.fragments !== wanted.fragments) return "the map's programs and this one differ in handling fragments";
  if (type === 'prog_array' && owner.expectedAttachType !== wanted.expectedAttachType) {
    return `the map is for ${owner.expectedAttachType} programs, not ${wanted.expectedAttachType}`;
  }
  const { storageIds = wanted.storageIds } = owner;
  const needsAll = kernel.profile.can.sharedTailStorage && mapsOf(kernel, program, 'prog_array').length > 0;
  if (
    wanted.storageIds.some((id) => !storageIds.includes(id)) ||
    (needsAll && wanted.storageIds.length < storageIds.length)
  ) {
    return "the map's programs and this one differ in their cgroup storage";
  }
  return owner.prototypeId === wanted.prototypeId ? undefined : "the map's programs take other arguments";
}
