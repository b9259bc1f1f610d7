// The maps that a machine's programs use, and the addresses that stand for them.
import type { LiveMap } from '../../maps/live-map.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import type { Machine } from '../machine.js';
import { ResidentValues } from './values.js';

/** Room for any of the kernel's map structs, which a program may read through a map pointer. */
export const MAP_STRUCT_SIZE = 2048;

/** Hears of a value with special fields that is deleted or replaced, while those fields are still there. */
export type ReleaseListener = (map: GuestMap, address: number) => void;

export class GuestMap {
  /** What a program holds as a pointer to the map. */
  readonly handle: number;
  readonly descriptor: MapDescriptor;
  private resident: ResidentValues | undefined;

  constructor(
    private readonly machine: Machine,
    readonly live: LiveMap,
  ) {
    this.handle = machine.memory.allocate(MAP_STRUCT_SIZE);
    this.descriptor = live.descriptor;
  }

  get values(): ResidentValues {
    return (this.resident ??= new ResidentValues(this.machine.memory, this.live, (address) => {
      for (const listener of this.machine.maps.releaseListeners) listener(this, address);
    }));
  }

  keyAt(address: number): Uint8Array {
    return this.machine.memory.read(address, this.descriptor.keySize);
  }

  valueAt(address: number): Uint8Array {
    return this.machine.memory.read(address, this.descriptor.valueSize);
  }

  refresh(): void {
    this.resident?.refresh();
  }

  writeBack(): void {
    this.resident?.writeBack();
  }
}

export class MapSpace {
  readonly releaseListeners = new Set<ReleaseListener>();
  private readonly byId = new Map<number, GuestMap>();
  private readonly byHandle = new Map<number, GuestMap>();

  constructor(private readonly machine: Machine) {}

  of(live: LiveMap): GuestMap {
    let map = this.byId.get(live.id);
    if (!map) {
      map = new GuestMap(this.machine, live);
      this.byId.set(live.id, map);
      this.byHandle.set(map.handle, map);
    }
    return map;
  }

  all(): Iterable<GuestMap> {
    return this.byId.values();
  }

  at(handle: number): GuestMap {
    return this.byHandle.get(handle) ?? this.machine.stop('the argument is no map');
  }

  refresh(): void {
    for (const map of this.byId.values()) map.refresh();
  }

  /** Makes the maps show what programs have done. Only between two runs: pointers to values go stale. */
  writeBack(): void {
    for (const map of this.byId.values()) map.writeBack();
  }
}
