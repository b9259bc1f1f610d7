// What a map is created with, and what the kernel derives from that.
import type { Btf } from '../btf/btf.js';
import type { SpecialFields } from '../btf/special-fields.js';
import type { MapType } from '../uapi/map-types.js';

export interface MapAttributes {
  readonly type: MapType;
  readonly name: string;
  readonly keySize: number;
  readonly valueSize: number;
  readonly maxEntries: number;
  readonly flags: number;
  readonly extra: bigint;
  /** The types of key and value; an id of 0 means none. */
  readonly btf: Btf | undefined;
  readonly keyTypeId: number;
  readonly valueTypeId: number;
  /** For struct_ops, the id of the value's wrapper among the kernel's types; else 0. */
  readonly kernelValueTypeId: number;
}

/** A map that passed creation. Its identity is the map's: one map has one descriptor. */
export interface MapDescriptor extends MapAttributes {
  /** Locks, timers, kptrs and graph roots in the value. */
  readonly specialFields: SpecialFields | undefined;
  /** For a map of maps, what its inner maps look like. */
  readonly inner: MapDescriptor | undefined;
}
