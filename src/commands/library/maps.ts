// Live maps as the library's users see them: a class for each form of map.
import { present, withContext } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { type MapForm, mapForm } from '../../codegen/ts/forms.js';
import { ArrayMap } from '../../maps/array.js';
import { attributesLike } from '../../maps/create.js';
import type { LiveMap } from '../../maps/live-map.js';
import { deleteElement, elementsOf, lookupElement, popElement, updateElement } from '../../maps/syscall.js';
import type { Entry } from '../../maps/table.js';
import type { MapDefinition } from '../../object/model.js';
import { mapTypeFacts } from '../../spec/map-types.js';
import { ENOENT } from '../../uapi/errno.js';
import { BPF_ANY } from '../../uapi/flags.js';
import { hasEvents, takeEvents } from '../map-events.js';
import type { BloomFilter, MapInfo, Queue } from './api/maps.js';
import { checkedBytes, misuse } from './arguments.js';
import { type Codec, perCpuCodec, structCodec, typedCodec, untypedCodec } from './codecs.js';
import type { Simulation } from './simulation.js';

const NO_KEY = new Uint8Array();

/** A map with the types that its object declares. The kernel drops those for some types of map. */
interface TypedMap {
  readonly simulation: Simulation;
  readonly name: string;
  readonly live: LiveMap;
  readonly btf: Btf | undefined;
  readonly definition: MapDefinition & { readonly inner?: MapDefinition | undefined };
}

const partCodec = ({ btf }: TypedMap, typeId: number, size: number): Codec =>
  btf && typeId ? typedCodec(btf, typeId) : untypedCodec(size);

function valueCodec(map: TypedMap): Codec {
  const { simulation, live, definition } = map;
  const { type, valueSize } = live.descriptor;
  const form = mapForm(type);
  if (form === 'maps' || form === 'programs') return simulation[form];
  const one = partCodec(map, definition.valueTypeId, valueSize);
  return mapTypeFacts(type).perCpu ? perCpuCodec(one, live.cpus) : one;
}

interface CodedMap extends TypedMap {
  readonly keys: Codec;
  readonly values: Codec;
}

/** Kept outside the handles, so that a test's failure prints no more than their names. */
const typedMaps = new WeakMap<MapInfo, CodedMap>();

function use<Result>(handle: MapInfo, work: (map: CodedMap) => Result): Result {
  const map = present(typedMaps.get(handle), 'the map');
  return map.simulation.enter(() => withContext(`map '${map.name}'`, () => work(map)));
}

class MapHandle implements MapInfo {
  readonly name: string;
  readonly type: string;
  readonly maxEntries: number;

  constructor(map: TypedMap) {
    const { type, maxEntries, keySize } = map.live.descriptor;
    [this.name, this.type, this.maxEntries] = [map.name, type, maxEntries];
    typedMaps.set(this, { ...map, keys: partCodec(map, map.definition.keyTypeId, keySize), values: valueCodec(map) });
  }
}

const METHODS = 'get has set delete clear keys values entries forEach createInner push pop peek read write';

// Without a skeleton, the types let any method be called on any map.
for (const method of METHODS.split(' ')) {
  Object.defineProperty(MapHandle.prototype, method, {
    value(this: MapHandle) {
      throw misuse(`map '${this.name}': a map of type ${this.type} has no ${method}()`);
    },
  });
}

function storedIn(live: LiveMap): Entry[] {
  return [...elementsOf(live)].flatMap(({ key, value }) => {
    if (value === ENOENT) return [];
    // Where there is an errno, the look-up throws with the reason.
    return { key, value: typeof value === 'number' ? present(lookupElement(live, key), 'the value') : value };
  });
}

class KeyedMap extends MapHandle {
  get size(): number {
    return use(this, ({ live }) => (live instanceof ArrayMap ? this.maxEntries : live.size));
  }

  get(key: unknown): unknown {
    return use(this, ({ live, keys, values }) => {
      const value = lookupElement(live, keys.encode(key, 'key'));
      return value && values.decode(value);
    });
  }

  has(key: unknown): boolean {
    return this.get(key) !== undefined;
  }

  set(key: unknown, value: unknown): this {
    use(this, ({ live, keys, values }) =>
      updateElement(live, keys.encode(key, 'key'), values.encode(value, 'value'), BPF_ANY),
    );
    return this;
  }

  delete(key: unknown): boolean {
    return use(this, ({ live, keys }) => {
      const bytes = keys.encode(key, 'key');
      if (!live.read(bytes)) return false;
      deleteElement(live, bytes);
      return true;
    });
  }

  clear(): void {
    use(this, ({ live }) => {
      for (const { key } of [...live.stored()]) {
        if (live instanceof ArrayMap) updateElement(live, key, new Uint8Array(live.valueBytes), BPF_ANY);
        else deleteElement(live, key);
      }
    });
  }

  /** A snapshot, so that the map may change during the walk. */
  entries(): IterableIterator<[unknown, unknown]> {
    return use(this, ({ live, keys, values }) =>
      storedIn(live).map(({ key, value }): [unknown, unknown] => [keys.decode(key), values.decode(value)]),
    ).values();
  }

  keys(): IterableIterator<unknown> {
    return Array.from(this, ([key]) => key).values();
  }

  values(): IterableIterator<unknown> {
    return Array.from(this, ([, value]) => value).values();
  }

  forEach(visit: (value: unknown, key: unknown, map: this) => void): void {
    for (const [key, value] of this) visit(value, key, this);
  }

  [Symbol.iterator](): IterableIterator<[unknown, unknown]> {
    return this.entries();
  }
}

class OuterMap extends KeyedMap {
  createInner(): MapInfo {
    return use(this, ({ simulation, name, live, btf, definition }) => {
      const inner = simulation.kernel.maps.create(attributesLike(present(live.descriptor.inner, 'the inner map')));
      const innerDefinition = present(definition.inner, "the inner map's definition");
      return mapHandle({ simulation, name: `${name}.inner`, live: inner, btf, definition: innerDefinition });
    });
  }
}

class KeylessMap extends MapHandle {
  push(value: unknown): void {
    use(this, ({ live, values }) => updateElement(live, NO_KEY, values.encode(value, 'value'), BPF_ANY));
  }
}

class QueueHandle extends KeylessMap implements Queue<unknown> {
  pop(): unknown {
    const value = this.peek();
    use(this, ({ live }) => popElement(live));
    return value;
  }

  peek(): unknown {
    return use(this, ({ live, values }) => {
      const value = lookupElement(live, NO_KEY);
      return value && values.decode(value);
    });
  }
}

class BloomFilterHandle extends KeylessMap implements BloomFilter<unknown> {
  has(value: unknown): boolean {
    return use(this, ({ live, values }) => live.mayContain(values.encode(value, 'value')));
  }
}

class EventSource extends MapHandle {
  lost = 0;

  read(struct?: string): unknown[] {
    return use(this, ({ live, btf }) => {
      // Before anything is taken, so that a wrong name loses no event.
      const codec = struct === undefined ? undefined : structCodec(btf, struct);
      const records: Uint8Array[] = [];
      while (hasEvents(live)) {
        for (const event of takeEvents(live)) {
          if (event.kind === 'lost') this.lost += event.count;
          else records.push(new Uint8Array(event.data));
        }
      }
      return codec ? records.map((record) => codec.decode(Buffer.concat([record], codec.size))) : records;
    });
  }
}

class UserRing extends MapHandle {
  write(structOrBytes: unknown, value?: unknown): void {
    use(this, ({ live, btf }) => {
      const bytes =
        typeof structOrBytes === 'string'
          ? structCodec(btf, structOrBytes).encode(value, 'value')
          : checkedBytes(structOrBytes, 'the sample');
      updateElement(live, NO_KEY, bytes, BPF_ANY);
    });
  }
}

const CLASSES: Record<MapForm, typeof MapHandle> = {
  keyed: KeyedMap,
  programs: KeyedMap,
  maps: OuterMap,
  queue: QueueHandle,
  bloom: BloomFilterHandle,
  events: EventSource,
  samples: UserRing,
  opaque: MapHandle,
};

export const mapHandle = (map: TypedMap): MapInfo =>
  map.simulation.maps.add(map.live.id, new CLASSES[mapForm(map.live.descriptor.type)](map));
