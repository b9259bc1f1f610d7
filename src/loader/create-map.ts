// What libbpf asks the kernel for when it creates a map, and how it tries again.
import { DrybpfError, withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { MapDefinition } from '../object/model.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import { MAX_NAME_LENGTH } from '../spec/map-types.js';
import type { MapType } from '../uapi/map-types.js';
import { notLoaded } from './failure.js';

/** The kernel takes no key or value types for these, so libbpf gives none. */
const UNTYPED: ReadonlySet<MapType> = new Set([
  'perf_event_array',
  'cgroup_array',
  'stack_trace',
  'array_of_maps',
  'hash_of_maps',
  'devmap',
  'devmap_hash',
  'cpumap',
  'xskmap',
  'sockmap',
  'sockhash',
  'queue',
  'stack',
  'arena',
]);

const NO_TYPES = { btf: undefined, keyTypeId: 0, valueTypeId: 0 };

export function attributesOf(
  name: string,
  definition: MapDefinition,
  btf: Btf | undefined,
  cpus: number,
): MapAttributes {
  const { type, typeNumber, keySize, valueSize, maxEntries, flags, extra, keyTypeId, valueTypeId } = definition;
  if (type === undefined) throw notLoaded(`map '${name}': failed to create: the map type ${typeNumber} is unknown`);
  const isTyped = btf !== undefined && !UNTYPED.has(type) && (keyTypeId !== 0 || valueTypeId !== 0);
  return {
    type,
    name: name.slice(0, MAX_NAME_LENGTH),
    keySize,
    valueSize,
    maxEntries: type === 'perf_event_array' && maxEntries === 0 ? cpus : maxEntries,
    flags,
    extra,
    kernelValueTypeId: 0,
    ...(isTyped ? { btf, keyTypeId, valueTypeId } : NO_TYPES),
  };
}

/** Where the kernel refuses a map's types, libbpf goes on without them, and says so through `warn`. */
export function createMap<T>(
  name: string,
  attributes: MapAttributes,
  create: (attributes: MapAttributes) => T,
  warn: (message: string) => void,
): T {
  return withContext(`map '${name}': failed to create`, () => {
    try {
      return create(attributes);
    } catch (error) {
      if (!(error instanceof DrybpfError) || (attributes.keyTypeId === 0 && attributes.valueTypeId === 0)) throw error;
      const created = create({ ...attributes, ...NO_TYPES });
      // A type for the key alone, as program arrays often have, is no loss.
      if (attributes.valueTypeId !== 0)
        warn(`map '${name}' is created without its types, which the kernel refuses: ${error.message}`);
      return created;
    }
  });
}
