// Linux's checks on creating a map. Nothing is allocated, so any size costs the same.
import { alternatives } from '../base/text.js';
import { includesRelease } from '../spec/capabilities.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { MapAttributes, MapDescriptor } from '../spec/map-attributes.js';
import {
  type Allowed,
  BUILD_ID_FRAME_SIZE,
  KMALLOC_MAX_SIZE,
  mapTypeFacts,
  MAX_NAME_LENGTH,
  maxStackTraceSize,
  PAGE_SIZE,
} from '../spec/map-types.js';
import { E2BIG, EINVAL, ENOMEM, ENOTSUPP, ERANGE } from '../uapi/errno.js';
import * as flag from '../uapi/flags.js';
import type { MapType } from '../uapi/map-types.js';
import { checkMapTypes } from './create-btf.js';
import { kernelError } from './errors.js';

const HASH_ELEMENT_OVERHEAD = 48;
const DEFAULT_MAX_CPUS = 8192;
const VMALLOC_SPACE = 2 ** 45;

const allows = (allowed: Allowed, value: number): boolean =>
  'min' in allowed ? value >= allowed.min && value <= allowed.max : allowed.includes(value);

const describe = (allowed: Allowed): string =>
  'min' in allowed ? `from ${allowed.min} to ${allowed.max}` : alternatives(allowed.map(String));

const hex = (flags: number): string => `0x${(flags >>> 0).toString(16)}`;

export function hasMapType({ version, config }: KernelProfile, type: MapType): boolean {
  const { since, option } = mapTypeFacts(type);
  return type !== 'unspec' && (!since || includesRelease(version, since)) && (!option || config.enabled(option));
}

function checkFlags({ type, flags }: MapAttributes): void {
  const { flags: allowed, requiredFlags = 0 } = mapTypeFacts(type);
  const both = (a: number, b: number): boolean => (flags & a) !== 0 && (flags & b) !== 0;
  if (flags & ~allowed) throw kernelError(EINVAL, `type ${type} does not take the flags ${hex(flags & ~allowed)}`);
  if (~flags & requiredFlags) {
    const name = requiredFlags === flag.BPF_F_MMAPABLE ? 'BPF_F_MMAPABLE' : 'BPF_F_NO_PREALLOC';
    throw kernelError(EINVAL, `type ${type} needs the flag ${name}, ${hex(requiredFlags)}`);
  }
  if (both(flag.BPF_F_RDONLY, flag.BPF_F_WRONLY) || both(flag.BPF_F_RDONLY_PROG, flag.BPF_F_WRONLY_PROG)) {
    throw kernelError(EINVAL, 'a map cannot be both read-only and write-only');
  }
  if (allowed & flag.BPF_F_NO_COMMON_LRU && flags & flag.BPF_F_NO_PREALLOC) {
    throw kernelError(ENOTSUPP, 'an LRU map cannot have BPF_F_NO_PREALLOC');
  }
  if (both(flag.BPF_F_NO_COMMON_LRU, flag.BPF_F_NUMA_NODE)) {
    throw kernelError(EINVAL, 'BPF_F_NO_COMMON_LRU and BPF_F_NUMA_NODE exclude each other');
  }
}

function checkSizes({ type, keySize, valueSize, maxEntries }: MapAttributes): void {
  const facts = mapTypeFacts(type);
  const sizes = [
    ['key', 'the key size', keySize],
    ['value', 'the value size', valueSize],
    ['entries', 'the number of entries', maxEntries],
  ] as const;
  for (const [field, what, size] of sizes) {
    if (allows(facts[field], size)) continue;
    throw kernelError(EINVAL, `for type ${type} ${what} must be ${describe(facts[field])}, not ${size}`);
  }
  for (const [field, what, size] of sizes) {
    const limit = facts.limits?.[field] ?? Infinity;
    if (size > limit) throw kernelError(E2BIG, `for type ${type} ${what} may be at most ${limit}, not ${size}`);
  }
}

/** A machine's memory is not known, but none can allocate more than the address space for such maps. */
function checkAllocatable({ type, flags, valueSize, maxEntries }: MapAttributes): void {
  if (flags & flag.BPF_F_NO_PREALLOC || valueSize * maxEntries <= VMALLOC_SPACE) return;
  throw kernelError(ENOMEM, `the values of this ${type} need ${Math.floor((valueSize * maxEntries) / 2 ** 40)} TiB`);
}

function checkExtra({ type, extra, maxEntries }: MapAttributes): void {
  if (type === 'bloom_filter') {
    if (extra > 15n) throw kernelError(EINVAL, 'a Bloom filter has at most 15 hash functions');
  } else if (type === 'arena') {
    if (extra % BigInt(PAGE_SIZE) !== 0n) throw kernelError(EINVAL, "an arena's address must be a page's");
    if (extra >> 32n !== (extra + BigInt(maxEntries * PAGE_SIZE) - 1n) >> 32n) {
      throw kernelError(ERANGE, 'an arena must not cross a 4 GiB boundary');
    }
  } else if (extra !== 0n) throw kernelError(EINVAL, `type ${type} takes no map_extra`);
}

/** The rules that tie several attributes together. */
function checkShape({ type, keySize, valueSize, maxEntries, flags }: MapAttributes, kernel: KernelProfile): void {
  switch (type) {
    case 'hash':
    case 'percpu_hash':
    case 'lru_hash':
    case 'lru_percpu_hash':
    case 'hash_of_maps':
      if (keySize + valueSize < KMALLOC_MAX_SIZE - HASH_ELEMENT_OVERHEAD) return;
      throw kernelError(E2BIG, 'key and value must together stay below 4 MiB');
    case 'queue':
    case 'stack':
      if (maxEntries < Math.floor(0xffffffff / valueSize)) return;
      throw kernelError(E2BIG, 'all values must together stay below 4 GiB');
    case 'ringbuf':
    case 'user_ringbuf':
      if (maxEntries >= PAGE_SIZE && (maxEntries & (maxEntries - 1)) === 0) return;
      throw kernelError(EINVAL, `a ring buffer's size must be a power of two from ${PAGE_SIZE} on, not ${maxEntries}`);
    case 'stack_trace': {
      const frame = flags & flag.BPF_F_STACK_BUILD_ID ? BUILD_ID_FRAME_SIZE : 8;
      if (valueSize % frame === 0 && valueSize <= maxStackTraceSize(frame)) return;
      throw kernelError(EINVAL, `the value size must be a multiple of ${frame}, up to ${maxStackTraceSize(frame)}`);
    }
    case 'struct_ops':
      if (flags === 0 || kernel.can.structOpsLinks) return;
      throw kernelError(EINVAL, "this kernel's struct_ops maps take no flags, and so have no links");
    case 'cpumap': {
      const limit = Number(kernel.config.value('CONFIG_NR_CPUS') ?? DEFAULT_MAX_CPUS);
      if (maxEntries > limit) throw kernelError(E2BIG, `the kernel is built for at most ${limit} CPUs`);
      return;
    }
    default:
  }
}

function checkInner(inner: MapDescriptor | undefined): MapDescriptor {
  if (!inner) throw kernelError(EINVAL, 'a map of maps needs an inner map as its pattern');
  if (inner.inner) throw kernelError(EINVAL, 'maps of maps do not nest');
  if (mapTypeFacts(inner.type).asInner === 'never') throw kernelError(ENOTSUPP, `type ${inner.type} cannot be inner`);
  // Each outer map has a nameless copy of its own, which the verifier prints and tells locks apart by.
  return { ...inner, name: '' };
}

function checkTypeIds({ type, keyTypeId, valueTypeId, kernelValueTypeId }: MapAttributes): void {
  if (type === 'struct_ops' ? !kernelValueTypeId || keyTypeId || valueTypeId : kernelValueTypeId) {
    throw kernelError(EINVAL, "a struct_ops map, and no other, takes its value's type from the kernel");
  }
  if (keyTypeId && !valueTypeId) throw kernelError(EINVAL, 'the key has a BTF type but the value has none');
  if (mapTypeFacts(type).owner && !keyTypeId) throw kernelError(EINVAL, `type ${type} needs BTF for key and value`);
}

/** Programs get a pointer straight into a device map's entries, so Linux makes those read-only. */
const impliedFlags = (type: MapType): number =>
  type === 'devmap' || type === 'devmap_hash' ? flag.BPF_F_RDONLY_PROG : 0;

/** What to ask for to get another map like this one. */
export const attributesLike = (map: MapDescriptor): MapAttributes => ({
  ...map,
  flags: map.flags & ~impliedFlags(map.type),
});

/**
 * The map that Linux would make of these attributes, or a `DrybpfError` with its errno. `inner` is the
 * pattern for a map of maps. A struct_ops map's type id is trusted: only the loader gives one, from the kernel's types.
 */
export function describeMap(attributes: MapAttributes, kernel: KernelProfile, inner?: MapDescriptor): MapDescriptor {
  const { type, name, flags, maxEntries, valueTypeId, kernelValueTypeId } = attributes;
  if (!hasMapType(kernel, type)) throw kernelError(EINVAL, `this kernel has no map type ${type}`);
  checkTypeIds(attributes);
  checkFlags(attributes);
  checkSizes(attributes);
  checkExtra(attributes);
  checkShape(attributes, kernel);
  checkAllocatable(attributes);
  const pattern = mapTypeFacts(type).holds?.kind === 'map' ? checkInner(inner) : undefined;
  if (name.length > MAX_NAME_LENGTH || /[^\w.]/.test(name)) {
    throw kernelError(EINVAL, `a name has at most ${MAX_NAME_LENGTH} letters, digits, dots and underscores`);
  }
  const effective = {
    ...attributes,
    flags: flags | impliedFlags(type),
    maxEntries: flags & flag.BPF_F_NO_COMMON_LRU ? Math.ceil(maxEntries / kernel.cpus) * kernel.cpus : maxEntries,
    btf: valueTypeId || kernelValueTypeId ? attributes.btf : undefined,
  };
  return { ...effective, specialFields: valueTypeId ? checkMapTypes(effective, kernel) : undefined, inner: pattern };
}

/** How a map differs from the pattern of a map of maps, or undefined if it may go in. */
export function innerMismatch(pattern: MapDescriptor, map: MapDescriptor): string | undefined {
  const sameLength = mapTypeFacts(pattern.type).asInner === 'same-length' && !(pattern.flags & flag.BPF_F_INNER_MAP);
  const layout = ({ specialFields }: MapDescriptor): string =>
    specialFields?.fields.map(({ kind, offset }) => `${kind} at ${offset}`).join(', ') ?? 'none';
  const aspects = [
    ['type', map.type, pattern.type],
    ['key size', map.keySize, pattern.keySize],
    ['value size', map.valueSize, pattern.valueSize],
    ['flags', map.flags, pattern.flags],
    ['special fields', layout(map), layout(pattern)],
    ['number of entries', sameLength && map.maxEntries, sameLength && pattern.maxEntries],
  ] as const;
  const differing = aspects.find(([, found, wanted]) => found !== wanted);
  return differing && `the inner map's ${differing[0]} must be ${differing[2]}, not ${differing[1]}`;
}
