// Linux's checks on the BTF types that a map is created with.
import type { Btf } from '../btf/btf.js';
import {
  fieldName,
  type SpecialField,
  type SpecialFieldKind,
  type SpecialFields,
  specialFieldsOf,
} from '../btf/special-fields.js';
import type { BtfType } from '../btf/types.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { MapAttributes } from '../spec/map-attributes.js';
import { type FieldGroup, mapTypeFacts } from '../spec/map-types.js';
import { EACCES, EBADF, EINVAL, ENOTSUPP, EOPNOTSUPP } from '../uapi/errno.js';
import { BPF_F_RDONLY_PROG, BPF_F_WRONLY_PROG } from '../uapi/flags.js';
import type { MapType } from '../uapi/map-types.js';
import { kernelError } from './errors.js';

const GROUPS: Record<SpecialFieldKind, FieldGroup> = {
  bpf_spin_lock: 'lock',
  bpf_timer: 'timer',
  bpf_wq: 'timer',
  kptr: 'kptr',
  kptr_untrusted: 'kptr',
  percpu_kptr: 'kptr',
  bpf_refcount: 'kptr',
  bpf_list_head: 'graph',
  bpf_list_node: 'graph',
  bpf_rb_root: 'graph',
  bpf_rb_node: 'graph',
};

const FIRST_WITH_KPTRS: readonly MapType[] = ['hash', 'lru_hash', 'array', 'percpu_array'];

const isInteger = (type: BtfType, bits: number): boolean =>
  type.kind === 'int' && type.bits === bits && type.bitOffset === 0;

function isCgroupKey(btf: Btf, key: BtfType): boolean {
  if (key.kind !== 'struct' || key.members.length !== 2) return false;
  return key.members.every(
    ({ type, bitOffset, bitSize }, index) =>
      bitOffset === 64 * index && bitSize === 0 && isInteger(btf.resolve(type), index === 0 ? 64 : 32),
  );
}

/** What the key's type should have been, if it does not fit. */
function wantedKey(map: MapAttributes, btf: Btf): string | undefined {
  const key = btf.resolve(map.keyTypeId);
  const unless = (fits: boolean, wanted: string): string | undefined => (fits ? undefined : wanted);
  switch (mapTypeFacts(map.type).keyType) {
    case 'any':
      return unless(key.kind !== 'void', 'given');
    case 'index': {
      const isSection = map.type === 'array' && map.maxEntries === 1 && btf.kindOf(map.valueTypeId) === 'datasec';
      return unless(key.kind === 'void' ? isSection : isInteger(key, 32), 'a 32-bit integer');
    }
    case 'int':
      return unless(isInteger(key, 32), 'a 32-bit integer');
    case 'struct':
      return unless(key.kind === 'struct', 'a struct');
    case 'void':
      return unless(key.kind === 'void', 'void');
    case 'cgroup':
      return unless(
        map.keySize === 8 ? isInteger(key, 64) : isCgroupKey(btf, key),
        'a 64-bit integer or struct bpf_cgroup_storage_key',
      );
    case 'ignored':
      return undefined;
    case 'refused':
      throw kernelError(ENOTSUPP, `type ${map.type} takes no BTF`);
  }
}

function checkSize(btf: Btf, id: number, size: number, what: string): void {
  const found = btf.has(id) ? btf.trySizeOf(id) : undefined;
  if (found !== size) throw kernelError(EINVAL, `the ${what} has ${size} bytes, and its BTF type ${found ?? 'none'}`);
}

function checkField({ type, flags }: MapAttributes, field: SpecialField, uniform: boolean): void {
  const group = GROUPS[field.kind];
  if (flags & (uniform || group === 'kptr' ? BPF_F_RDONLY_PROG | BPF_F_WRONLY_PROG : BPF_F_RDONLY_PROG)) {
    throw kernelError(EACCES, `programs must be able to read and write a ${fieldName(field)}`);
  }
  const tooNew = !uniform && group === 'kptr' && !FIRST_WITH_KPTRS.includes(type);
  if (tooNew || !mapTypeFacts(type).fields?.includes(group)) {
    const errno = uniform || group !== 'lock' ? EOPNOTSUPP : ENOTSUPP;
    throw kernelError(errno, `the values of type ${type} cannot hold a ${fieldName(field)}`);
  }
}

export const specialFieldsIn = (
  { btf, valueTypeId }: MapAttributes,
  kernel: KernelProfile,
): SpecialFields | undefined => (btf && valueTypeId ? specialFieldsOf(btf, valueTypeId, kernel) : undefined);

/** For a map that names a value type. Gives the value's special fields. */
export function checkMapTypes(map: MapAttributes, kernel: KernelProfile): SpecialFields | undefined {
  const { type, btf } = map;
  if (!btf) throw kernelError(EBADF, 'the map names BTF types but has no BTF');
  if (map.keyTypeId) checkSize(btf, map.keyTypeId, map.keySize, 'key');
  checkSize(btf, map.valueTypeId, map.valueSize, 'value');
  const special = specialFieldsIn(map, kernel);
  for (const field of special?.fields ?? []) checkField(map, field, kernel.can.uniformMapFields);
  const wanted = wantedKey(map, btf);
  if (wanted) throw kernelError(EINVAL, `for type ${type} the key's BTF type must be ${wanted}`);
  return special;
}
