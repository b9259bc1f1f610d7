// Reads a map's definition from the struct that declares it, whose member types carry the numbers.
import { type Btf, describeType } from '../btf/btf.js';
import { type BtfComposite, type BtfMember, isEnum } from '../btf/types.js';
import { PAGE_SIZE } from '../spec/map-types.js';
import { MAP_TYPES } from '../uapi/map-types.js';
import type { MapDefinition } from './model.js';
import { invalid } from './reading.js';

const DESCRIPTOR_SIZE = 4;
const NUMBER_FIELDS = ['type', 'max_entries', 'map_flags', 'numa_node', 'key_size', 'value_size', 'pinning'];

export interface Declaration {
  readonly definition: MapDefinition;
  readonly inner: MapDefinition | undefined;
  readonly pinning: number;
  /** Where the initial entries start within the struct. */
  readonly slotsOffset: number | undefined;
  readonly unknownFields: readonly string[];
}

/** A ring buffer takes a power of two of pages, so its size is rounded up to one. */
function ringSize(size: number): number {
  let rounded = PAGE_SIZE;
  while (rounded < size) rounded *= 2;
  return size === 0 || rounded > 0xffffffff ? size : rounded;
}

export function defineMap(numbers: Omit<MapDefinition, 'type'>): MapDefinition {
  const type = MAP_TYPES.at(numbers.typeNumber);
  const isRing = type === 'ringbuf' || type === 'user_ringbuf';
  return { ...numbers, type, maxEntries: isRing ? ringSize(numbers.maxEntries) : numbers.maxEntries };
}

class Fields {
  private readonly members: ReadonlyMap<string, BtfMember>;

  constructor(
    private readonly btf: Btf,
    struct: BtfComposite,
  ) {
    this.members = new Map(struct.members.map((member) => [member.name, member]));
  }

  /** `__uint(name, n)` is a pointer to an array of n elements. */
  number(name: string): number {
    const member = this.members.get(name);
    if (member === undefined) return 0;
    const pointer = this.btf.resolve(member.type);
    const array = pointer.kind === 'ptr' ? this.btf.type(pointer.type) : pointer;
    if (pointer.kind === 'ptr' && array.kind === 'array') return array.length;
    throw invalid(`attr '${name}': expected __uint(${name}, ...), got ${describeType(array)}`);
  }

  /** `__ulong(name, n)` is an enum of one value. */
  wideNumber(name: string): bigint {
    const type = this.btf.resolve(this.members.get(name)?.type ?? 0);
    if (!isEnum(type)) return BigInt(this.number(name));
    if (type.values.length !== 1) throw invalid(`attr '${name}': invalid __ulong`);
    const [{ value }] = type.values;
    return BigInt.asUintN(64, type.kind === 'enum' ? BigInt.asIntN(32, value) : value);
  }

  /** The size and type of the key or value, from `__type(key, ...)` or `__uint(key_size, ...)`. */
  shape(name: 'key' | 'value', impliedSize = 0): [size: number, typeId: number] {
    const member = this.members.get(name);
    const pointer = member && this.btf.type(member.type);
    if (pointer && pointer.kind !== 'ptr') throw invalid(`${name} spec is not PTR: ${pointer.kind}`);
    const sizes = [this.number(`${name}_size`), pointer ? this.btf.sizeOf(pointer.type) : 0, impliedSize];
    const stated = [...new Set(sizes)].filter((size) => size !== 0);
    if (stated.length > 1) throw invalid(`conflicting ${name} size ${stated[0]} != ${stated[1]}`);
    return [stated.at(0) ?? 0, pointer?.type ?? 0];
  }

  definition(): MapDefinition {
    const typeNumber = this.number('type');
    if (typeNumber === 0) throw invalid("map type isn't specified");
    const [keySize, keyTypeId] = this.shape('key');
    const [valueSize, valueTypeId] = this.shape('value', this.members.has('values') ? DESCRIPTOR_SIZE : 0);
    const [maxEntries, flags] = [this.number('max_entries'), this.number('map_flags')];
    const extra = this.wideNumber('map_extra');
    return defineMap({ typeNumber, keySize, keyTypeId, valueSize, valueTypeId, maxEntries, flags, extra });
  }
}

/** Checks `__array(values, ...)`, and gives the definition of the inner map where it has one. */
function readSlotType(btf: Btf, { type }: MapDefinition, values: BtfMember): MapDefinition | undefined {
  const holdsMaps = type === 'array_of_maps' || type === 'hash_of_maps';
  if (!holdsMaps && type !== 'prog_array') throw invalid("only a map of maps or a program array has 'values'");
  const array = btf.type(values.type);
  const pointer = array.kind === 'array' && array.length === 0 ? btf.resolve(array.type) : undefined;
  const element = pointer?.kind === 'ptr' ? btf.resolve(pointer.type) : undefined;
  if (!holdsMaps && element?.kind === 'func_proto') return undefined;
  if (!holdsMaps || element?.kind !== 'struct') {
    throw invalid(`expected __array(values, ${holdsMaps ? 'a map definition' : 'a function type'})`);
  }
  const misplaced = element.members.find(({ name }) => name === 'values' || name === 'pinning');
  if (misplaced) throw invalid(`an inner map cannot have '${misplaced.name}'`);
  return new Fields(btf, element).definition();
}

export function readDeclaration(btf: Btf, struct: BtfComposite): Declaration {
  const fields = new Fields(btf, struct);
  const definition = fields.definition();
  const values = struct.members.find(({ name }) => name === 'values');
  if (values && values !== struct.members.at(-1)) throw invalid("'values' member should be last");
  const known = [...NUMBER_FIELDS, 'key', 'value', 'values', 'map_extra'];
  return {
    definition,
    inner: values && readSlotType(btf, definition, values),
    pinning: fields.number('pinning'),
    slotsOffset: values && values.bitOffset / 8,
    unknownFields: struct.members.map(({ name }) => name).filter((name) => !known.includes(name)),
  };
}
