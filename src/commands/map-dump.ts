// `map dump`: maps with their entries, which are read only as they are asked for.
import { present } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { type LiveMap, u32Of } from '../maps/live-map.js';
import { type Element, elementsOf } from '../maps/syscall.js';
import { findMaps, type Handle } from './handles.js';
import { type MapTypes, typesOf } from './map-info.js';

export interface MapDump {
  readonly map: LiveMap;
  readonly types: MapTypes | undefined;
  /** Throws, once begun, for a map that has no keys to walk. Valid while the transaction lasts. */
  readonly elements: Iterable<Element>;
  /** In a recursive dump of a map of maps: the inner map that a value names. */
  readonly open: ((value: Uint8Array) => MapDump) | undefined;
}

export function dumpMaps(kernel: Kernel, handle: Handle, recursive: boolean): MapDump[] {
  const open = (value: Uint8Array): MapDump => dumpOf(present(kernel.maps.get(u32Of(value)), 'an inner map'));
  const dumpOf = (map: LiveMap): MapDump => ({
    map,
    types: typesOf(kernel, map),
    elements: elementsOf(map),
    open: recursive && map.descriptor.inner ? open : undefined,
  });
  return findMaps(kernel, handle).map(dumpOf);
}
