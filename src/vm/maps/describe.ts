// Fills in the kernel's `struct bpf_map` behind map pointers, for programs that read it.
import { u32Bytes } from '../../maps/live-map.js';
import { mapTypeNumber } from '../../uapi/map-types.js';
import type { Executable } from '../host.js';
import { setMembers } from '../kernel-struct.js';
import type { Machine } from '../machine.js';
import { MAP_STRUCT_SIZE } from './space.js';

export function describeMaps({ maps, memory }: Machine, program: Executable): void {
  for (const live of program.maps) {
    const { handle, descriptor } = maps.of(live);
    setMembers(
      memory,
      program.request.kernelTypes(),
      { name: 'bpf_map', address: handle, room: MAP_STRUCT_SIZE },
      {
        ops: handle + MAP_STRUCT_SIZE / 2,
        map_type: u32Bytes(mapTypeNumber(descriptor.type)),
        key_size: descriptor.keySize,
        value_size: descriptor.valueSize,
        max_entries: descriptor.maxEntries,
        map_extra: descriptor.extra,
        map_flags: descriptor.flags,
        id: live.id,
        name: new TextEncoder().encode(descriptor.name),
      },
    );
  }
}
