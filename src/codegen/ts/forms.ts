// How the library presents maps and values. It stands here, so that generated types and the library cannot differ.
import type { Btf } from '../../btf/btf.js';
import type { MapType } from '../../uapi/map-types.js';

export type MapForm = 'keyed' | 'maps' | 'programs' | 'queue' | 'bloom' | 'events' | 'samples' | 'opaque';

const MAP_FORMS: Partial<Record<MapType, MapForm>> = {
  array_of_maps: 'maps',
  hash_of_maps: 'maps',
  prog_array: 'programs',
  queue: 'queue',
  stack: 'queue',
  bloom_filter: 'bloom',
  ringbuf: 'events',
  perf_event_array: 'events',
  user_ringbuf: 'samples',
  arena: 'opaque',
  struct_ops: 'opaque',
};

export const mapForm = (type: MapType | undefined): MapForm => (type ? (MAP_FORMS[type] ?? 'keyed') : 'opaque');

/** For a key or value that is declared by its size alone. */
export function untypedForm(size: number): 'number' | 'bigint' | 'Uint8Array' {
  if (size === 8) return 'bigint';
  return [1, 2, 4].includes(size) ? 'number' : 'Uint8Array';
}

const structTables = new WeakMap<Btf, ReadonlyMap<string, number>>();

/** The ids of the structs and unions by name: their own, or else a typedef's. The first of a name counts. */
export function structsIn(btf: Btf): ReadonlyMap<string, number> {
  const known = structTables.get(btf);
  if (known) return known;
  const structs = new Map<string, number>();
  for (const { id, name } of [...btf.ofKind('struct'), ...btf.ofKind('union'), ...btf.ofKind('typedef')]) {
    const type = btf.resolve(id);
    if (name !== '' && !structs.has(name) && (type.kind === 'struct' || type.kind === 'union'))
      structs.set(name, type.id);
  }
  structTables.set(btf, structs);
  return structs;
}
