// `struct_ops dump`, which is JSON in either form.
import { signatureText } from '../btf/signature.js';
import type { BtfPointer } from '../btf/types.js';
import { writeFormatted } from '../btf/values/formatted.js';
import type { StructOps } from '../commands/struct-ops.js';
import { KERNEL_BTF_ID } from '../kernel/objects.js';
import { mapTypeNumber } from '../uapi/map-types.js';
import type { JsonWriter } from './json.js';

export function writeStructOps(
  json: JsonWriter,
  { map, types, value }: StructOps,
  { plain, programName }: { plain: boolean; programName: (id: number) => string | undefined },
): void {
  json.value({
    bpf_map_info: {
      type: mapTypeNumber(map.type),
      id: map.id,
      key_size: map.keySize,
      value_size: map.valueSize,
      max_entries: map.maxEntries,
      map_flags: map.flags,
      name: map.name,
      ifindex: 0,
      btf_vmlinux_value_type_id: map.kernelValueTypeId,
      netns_dev: 0,
      netns_ino: 0,
      btf_id: map.btfId,
      btf_key_type_id: map.keyTypeId,
      btf_value_type_id: map.valueTypeId,
      btf_vmlinux_id: KERNEL_BTF_ID,
      map_extra: BigInt(map.extra),
    },
  });
  const pointer = ({ type }: BtfPointer, id: bigint): string | undefined => {
    const target = types.resolve(type);
    if (target.kind !== 'func_proto') return undefined;
    return `${signatureText(types, target.id)} ${id === 0n ? 0 : `${programName(Number(id))}/prog_id:${id}`}`;
  };
  json.beginObject().name(types.nameOf(map.kernelValueTypeId));
  writeFormatted(types, map.kernelValueTypeId, value, json, { plain, pointer });
  json.end();
}
