// Brings an object's maps to life in a kernel: reuses them, or creates and fills them.
import { DrybpfError, present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { kernelError } from '../maps/errors.js';
import { type LiveMap, u32Bytes } from '../maps/live-map.js';
import { withoutSpecialFields } from '../maps/syscall.js';
import { isReadOnlyData } from '../object/data-maps.js';
import type { MapSpec } from '../object/model.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import { PAGE_SIZE } from '../spec/map-types.js';
import { EINVAL } from '../uapi/errno.js';
import { BPF_ANY, BPF_F_RDONLY_PROG } from '../uapi/flags.js';
import type { MapBinding } from '../verifier/request.js';
import type { PreparedObject } from './prepared.js';

const FIRST_KEY = u32Bytes(0);

export interface MapSources {
  /** Maps to use as they are, in place of the object's. */
  readonly reuse?: ReadonlyMap<MapSpec, LiveMap> | undefined;
  /** A folder whose pinned maps are reused where they have a map's name. */
  readonly reuseFolder?: string | undefined;
  /** Where maps marked pin-by-name are found or pinned. Without it the mark is ignored. */
  readonly pinRoot?: string | undefined;
}

/** The name that libbpf knows a map by. For a custom data section that is the section's, however long. */
export const libbpfNameOf = ({ origin, name, section }: MapSpec): string =>
  origin !== 'declared' && origin !== 'struct_ops' && section.includes('.', 1) ? section : name;

/** A BPF file system takes no dots in names. Nor may a name from an object lead out of the folder. */
export const pinPathIn = (folder: string, name: string): string =>
  `${folder.replace(/(?<=.)\/+$/, '')}/${name.replace(/[./\\]/g, '_')}`;

export const isPinnedByName = (map: MapSpec): boolean => map.origin === 'declared' && map.pinByName;

function mismatchOf(wanted: MapAttributes, found: MapAttributes): string | undefined {
  // The kernel adds this flag to device maps itself.
  const flags = found.type.startsWith('devmap') ? found.flags & ~BPF_F_RDONLY_PROG : found.flags;
  const fields = [
    ['type', found.type, wanted.type],
    ['key_size', found.keySize, wanted.keySize],
    ['value_size', found.valueSize, wanted.valueSize],
    ['max_entries', found.maxEntries, wanted.maxEntries],
    ['map_flags', flags, wanted.flags],
    ['map_extra', found.extra, wanted.extra],
  ];
  const differing = fields.filter(([, theirs, ours]) => theirs !== ours);
  return (
    differing.map(([name, theirs, ours]) => `its ${name} is ${theirs}, the object's ${ours}`).join('; ') || undefined
  );
}

function pinnedMap(kernel: Kernel, path: string, wanted: MapAttributes): LiveMap | undefined {
  const pinned = kernel.pins.find(path);
  if (pinned === undefined) return undefined;
  const map = pinned.kind === 'map' ? kernel.maps.get(pinned.id) : undefined;
  const mismatch = map ? mismatchOf(wanted, map.descriptor) : `it is a ${pinned.kind}`;
  if (mismatch === undefined) return map;
  throw new DrybpfError('conflict', `couldn't reuse pinned map at '${path}': parameter mismatch: ${mismatch}`, {
    errno: EINVAL,
  });
}

/** Puts a program's or an inner map's id in a slot. */
export function fillSlot(kernel: Kernel, map: LiveMap, key: number, held: { id: number }, name: string): void {
  withContext(`map '${map.descriptor.name}': failed to initialize slot [${key}] to '${name}'`, () => {
    const errno = map.update(u32Bytes(key), u32Bytes(held.id), BPF_ANY);
    if (errno !== 0) throw kernelError(errno, kernel.maps.refusalToHold(map, held.id)?.reason);
  });
}

function fill(kernel: Kernel, prepared: PreparedObject, spec: MapSpec, map: LiveMap): void {
  if (spec.origin === 'struct_ops' || (spec.origin === 'declared' && spec.data === undefined)) return;
  const put = (key: Uint8Array, value: Uint8Array): void => {
    const errno = map.update(key, value, BPF_ANY);
    if (errno !== 0) throw kernelError(errno);
  };
  withContext(`map '${spec.name}': failed to set initial contents`, () => {
    const contents = prepared.contentsOf(spec);
    if (spec.type !== 'arena') put(FIRST_KEY, withoutSpecialFields(map, contents));
    for (let start = 0; spec.type === 'arena' && start < contents.length; start += PAGE_SIZE) {
      const page = new Uint8Array(PAGE_SIZE);
      page.set(contents.subarray(start, start + PAGE_SIZE));
      put(u32Bytes(start / PAGE_SIZE), page);
    }
    if (isReadOnlyData(spec)) kernel.maps.freeze(map);
  });
}

/** The contents of a reused map are left alone. */
export function provideMaps(
  kernel: Kernel,
  prepared: PreparedObject,
  { reuse, reuseFolder, pinRoot }: MapSources,
): Map<MapSpec, LiveMap> {
  const all = new Map<MapSpec, LiveMap>();
  const reused = new Set<MapSpec>();
  for (const spec of prepared.maps) {
    const pinnedIn = (folder: string | undefined): LiveMap | undefined =>
      folder === undefined
        ? undefined
        : pinnedMap(kernel, pinPathIn(folder, libbpfNameOf(spec)), prepared.attributesOf(spec));
    const home = isPinnedByName(spec) ? pinRoot : undefined;
    const atHome = pinnedIn(home);
    const existing = atHome ?? reuse?.get(spec) ?? pinnedIn(reuseFolder);
    const map = existing ?? prepared.createMap(spec, (attributes, inner) => kernel.maps.create(attributes, inner));
    all.set(spec, map);
    if (existing) reused.add(spec);
    else fill(kernel, prepared, spec, map);
    if (home === undefined || atHome) continue;
    const path = pinPathIn(home, spec.name);
    withContext(`map '${spec.name}': failed to auto-pin at '${path}'`, () =>
      kernel.pins.add(path, { kind: 'map', id: map.id }),
    );
  }
  for (const [spec, map] of all) {
    if (spec.origin !== 'declared' || reused.has(spec)) continue;
    for (const [key, inner] of spec.mapSlots)
      fillSlot(kernel, map, key, present(all.get(inner), 'the map'), inner.name);
  }
  return all;
}

export function bindingOf(map: LiveMap): MapBinding {
  const { descriptor, frozen } = map;
  const { type, maxEntries, flags } = descriptor;
  const isConstant = frozen && type === 'array' && maxEntries === 1 && (flags & BPF_F_RDONLY_PROG) !== 0;
  return { map: descriptor, constants: isConstant ? map.read(FIRST_KEY) : undefined };
}
