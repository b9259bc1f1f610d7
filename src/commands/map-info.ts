// What `map show` tells of a map, and the types that its keys and values are shown with.
import { present } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { Kernel } from '../kernel/kernel.js';
import type { MapRecord } from '../kernel/objects.js';
import type { LiveMap } from '../maps/live-map.js';
import { memoryUseOf } from '../maps/memory-use.js';
import { findMaps, type Handle } from './handles.js';

export interface MapInfo extends Readonly<MapRecord> {
  readonly memoryBytes: number;
  readonly pins: readonly string[];
}

export interface MapTypes {
  readonly btf: Btf;
  /** 0 where the key has no type. */
  readonly keyTypeId: number;
  readonly valueTypeId: number;
}

/** All maps, or those that a handle names. */
export function showMaps(kernel: Kernel, handle?: Handle): MapInfo[] {
  const ids = (handle ? findMaps(kernel, handle) : kernel.maps.all()).map(({ id }) => id);
  return ids.map((id) => ({
    ...present(kernel.maps.record(id), "a map's record"),
    memoryBytes: memoryUseOf(present(kernel.maps.get(id), 'a listed map')),
    pins: kernel.pins.pathsOf({ kind: 'map', id }),
  }));
}

export function typesOf(kernel: Kernel, { id, descriptor }: LiveMap): MapTypes | undefined {
  const { btf, keyTypeId, valueTypeId, kernelValueTypeId } = descriptor;
  if (kernelValueTypeId === 0) return btf && { btf, keyTypeId, valueTypeId };
  // A struct_ops map's type is among the kernel types that its programs were loaded against.
  const programId = kernel.maps.record(id)?.programIds.at(0);
  const types = programId === undefined ? undefined : kernel.programs.kernelTypesOf(programId);
  const fits = types?.has(kernelValueTypeId) && types.trySizeOf(kernelValueTypeId) === descriptor.valueSize;
  return types && fits ? { btf: types, keyTypeId: 0, valueTypeId: kernelValueTypeId } : undefined;
}
