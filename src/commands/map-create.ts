// `map create`: a new map with no types, pinned.
import { withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { LiveMap } from '../maps/live-map.js';
import { MAX_NAME_LENGTH } from '../spec/map-types.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import { findMap, type Handle, pinObject } from './handles.js';

export interface MapCreation extends Pick<
  MapAttributes,
  'type' | 'name' | 'keySize' | 'valueSize' | 'maxEntries' | 'flags'
> {
  /** For a map of maps, one that looks like its inner maps. */
  readonly inner: Handle | undefined;
}

export function createMap(kernel: Kernel, path: string, { inner, name, ...shape }: MapCreation): LiveMap {
  const pattern = inner && findMap(kernel, inner).descriptor;
  const untyped = { extra: 0n, btf: undefined, keyTypeId: 0, valueTypeId: 0, kernelValueTypeId: 0 };
  const attributes = { ...shape, ...untyped, name: name.slice(0, MAX_NAME_LENGTH) };
  const map = withContext('map create failed', () => kernel.maps.create(attributes, pattern));
  pinObject(kernel, path, { kind: 'map', id: map.id }, { makeFolders: false });
  return map;
}
