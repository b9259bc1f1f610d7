// `prog load` and `prog loadall`: loads an object, and pins its programs and maps.
import { dirname } from 'node:path';
import { DrybpfError, withContext } from '../base/errors.js';
import { BPFFS } from '../kernel/bpffs.js';
import { warningAbout } from '../kernel/hook-reach.js';
import type { Kernel } from '../kernel/kernel.js';
import { LOOPBACK_INDEX, type ObjectRef, type ProgramRecord } from '../kernel/objects.js';
import { hookForSection } from '../loader/attach-points.js';
import { isPinnedByName, libbpfNameOf, pinPathIn } from '../loader/live-maps.js';
import { type LoadOptions, type LoadedObject, loadObject } from '../loader/load.js';
import { listNames } from '../loader/object-file.js';
import type { ProgramOptions } from '../loader/prepared.js';
import type { Role } from '../loader/role.js';
import { kernelError } from '../maps/errors.js';
import type { LiveMap } from '../maps/live-map.js';
import type { BpfObject, MapSpec, ProgramSpec } from '../object/model.js';
import { EINVAL, ENOENT, EOPNOTSUPP } from '../uapi/errno.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../uapi/flags.js';
import { checkCanPin, findMap, findProgram, type Handle } from './handles.js';

export interface Replacement {
  /** The object's map, by index or by name. */
  readonly map: number | string;
  readonly by: Handle;
}

export interface LoadRequest extends Pick<LoadOptions, 'settings' | 'coreTypes' | 'reuseFolder' | 'onLog'> {
  /** The first program's pin or, with `all`, the folder for every program's. */
  readonly path: string;
  readonly all: boolean;
  readonly role?: Role | undefined;
  readonly replacements?: readonly Replacement[] | undefined;
  /** The loaded program that freplace and tracing programs attach to. */
  readonly target?: Handle | undefined;
  readonly pinMaps?: string | undefined;
  readonly autoAttach?: boolean | undefined;
  /** The interface that XDP programs are bound to, for its metadata. */
  readonly metadataDevice?: string | undefined;
  readonly unprivileged?: boolean | undefined;
  readonly logLevel?: number | undefined;
}

function replacedMaps(
  kernel: Kernel,
  { maps }: BpfObject,
  replacements: readonly Replacement[],
): Map<MapSpec, LiveMap> {
  const replaced = new Map<MapSpec, LiveMap>();
  for (const { map: wanted, by } of replacements) {
    const index = typeof wanted === 'number' ? wanted : maps.findIndex((map) => libbpfNameOf(map) === wanted);
    const spec = index < 0 ? undefined : maps.at(index);
    if (spec === undefined) {
      const failure = typeof wanted === 'number' ? `map idx '${wanted}' not used` : `unable to find map '${wanted}'`;
      throw new DrybpfError('not_found', `${failure}; the object has ${listNames(maps)}`);
    }
    if (replaced.has(spec)) throw new DrybpfError('usage', `replacement for map idx ${index} specified more than once`);
    replaced.set(spec, findMap(kernel, by));
  }
  return replaced;
}

/** As with bpftool, `type` sets the type and the attach type alone: flags come only from a section of that type. */
function roleUnder(given: Role, { kind }: ProgramSpec): Role {
  const { type, attachType } = given.kind;
  return { ...given, kind: kind?.type === type ? { ...kind, attachType } : { ...given.kind, flags: 0 } };
}

function programOptions(kernel: Kernel, request: LoadRequest, program: ProgramSpec): ProgramOptions {
  const { role: given, metadataDevice, unprivileged, logLevel } = request;
  const role = given && roleUnder(given, program);
  if (metadataDevice === undefined || (role ?? program).kind?.type !== 'xdp') return { role, unprivileged, logLevel };
  const ifindex = kernel.interfaces.named(metadataDevice).id;
  if (ifindex === LOOPBACK_INDEX) throw kernelError(EOPNOTSUPP, 'lo has no native XDP to bind a program to');
  return { role, unprivileged, logLevel, ifindex, flags: BPF_F_XDP_DEV_BOUND_ONLY };
}

/** The program's link, where its section says what to attach to. */
function attach(kernel: Kernel, spec: ProgramSpec, { id }: ProgramRecord, notes: string[]): ObjectRef | undefined {
  const hook = hookForSection(spec.section);
  const fallBack = (cause = ''): undefined =>
    void notes.push(`Program ${spec.name} does not support autoattach, falling back to pinning${cause}`);
  if (!hook) return fallBack();
  try {
    const link = kernel.hooks.link(id, hook);
    const warning = warningAbout(kernel, hook);
    if (warning) notes.push(warning);
    return { kind: 'link', id: link.id };
  } catch (error) {
    if (error instanceof DrybpfError && error.code === 'kernel') return fallBack(`: ${error.message}`);
    throw error;
  }
}

function pinPrograms(
  kernel: Kernel,
  { prepared, programs }: LoadedObject,
  request: LoadRequest,
  notes: string[],
): void {
  const { path, all, autoAttach } = request;
  const specs = prepared.object.programs;
  if (!all && specs.length === 0) throw new DrybpfError('not_found', "object file doesn't contain any bpf program");
  for (const spec of all ? specs : specs.slice(0, 1)) {
    const pin = all ? pinPathIn(path, spec.name) : path;
    withContext(`${all ? 'failed to pin all programs' : `failed to pin program ${spec.section}`}: ${pin}`, () => {
      const record = programs.get(spec);
      if (record === undefined) {
        throw kernelError(EINVAL, `'${spec.name}' was not loaded, as its section starts with ?`);
      }
      const link = autoAttach ? attach(kernel, spec, record, notes) : undefined;
      kernel.pins.add(pin, link ?? { kind: 'prog', id: record.id });
    });
  }
}

/** As with bpftool, only the last folder of a path is made. */
function checkCanMake({ pins }: Kernel, folder: string): void {
  if (pins.hasFolder(folder)) return;
  const message = `can't create dir '${folder}' to pin BPF object: parent dir '${dirname(folder)}' doesn't exist`;
  throw new DrybpfError('io', message, { errno: ENOENT });
}

function pinMaps(kernel: Kernel, { maps }: LoadedObject, folder: string): void {
  checkCanMake(kernel, folder);
  for (const [spec, { id }] of maps) {
    const path = pinPathIn(folder, libbpfNameOf(spec));
    withContext(`failed to pin all maps: ${path}`, () => {
      const pinned = kernel.pins.find(path);
      if (pinned?.kind === 'map' && pinned.id === id) return;
      if (isPinnedByName(spec)) throw kernelError(EINVAL, `map '${spec.name}' is pinned by name in ${BPFFS}`);
      kernel.pins.add(path, { kind: 'map', id });
    });
  }
}

/** Returns what the user should be told. If it throws, the caller's transaction undoes what was done. */
export function loadAndPin(kernel: Kernel, object: BpfObject, request: LoadRequest): string[] {
  const reuse = replacedMaps(kernel, object, request.replacements ?? []);
  const optionsFor = (program: ProgramSpec): ProgramOptions => programOptions(kernel, request, program);
  const targetId = request.target && findProgram(kernel, request.target).id;
  const loaded = withContext('failed to load object file', () =>
    loadObject(kernel, object, { ...request, reuse, targetId, optionsFor, pinRoot: BPFFS }),
  );
  const notes = [...loaded.prepared.warnings];
  const { reuseFolder } = request;
  const isPinnedThere = (map: MapSpec): boolean => kernel.pins.isTaken(pinPathIn(reuseFolder ?? '', libbpfNameOf(map)));
  if (reuseFolder !== undefined && !object.maps.some(isPinnedThere)) {
    notes.push(`Note: none of the object's maps is pinned in ${reuseFolder}, so none is reused from there`);
  }
  (request.all ? checkCanMake : checkCanPin)(kernel, request.path);
  pinPrograms(kernel, loaded, request, notes);
  if (request.pinMaps !== undefined) pinMaps(kernel, loaded, request.pinMaps);
  return notes;
}
