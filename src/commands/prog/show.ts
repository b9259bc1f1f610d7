// What `prog show` says of a loaded program.
import { alignUp } from '../../base/bytes.js';
import { present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { INSTRUCTION_SIZE } from '../../isa/instruction.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { ProgramRecord } from '../../kernel/objects.js';
import { u32Bytes } from '../../maps/live-map.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { PAGE_SIZE } from '../../spec/map-types.js';
import { jitedBytes } from '../../vm/dump.js';

const METADATA_PREFIX = 'bpf_metadata_';
/** What Linux keeps in front of a program's instructions. */
const HEADER_BYTES = 88;

export interface ProgramHeading extends Pick<ProgramRecord, 'id' | 'type' | 'name' | 'tag'> {
  readonly gplCompatible: boolean;
}

export interface Metadata {
  readonly name: string;
  readonly btf: Btf;
  readonly typeId: number;
  readonly bytes: Uint8Array;
}

export interface ProgramInfo extends ProgramHeading, Pick<ProgramRecord, 'loadedAt' | 'uid' | 'mapIds' | 'btfId'> {
  readonly xlatedBytes: number;
  /** The size of its WebAssembly. */
  readonly jitedBytes: number;
  readonly memlockBytes: number;
  readonly pins: readonly string[];
  readonly metadata: readonly Metadata[];
}

export const headingOf = ({ id, type, name, tag, license }: ProgramRecord): ProgramHeading => ({
  id,
  type,
  name,
  tag,
  gplCompatible: isGplCompatible(license),
});

function metadataOf(kernel: Kernel, { mapIds }: ProgramRecord): Metadata[] {
  const map = mapIds
    .flatMap((id) => kernel.maps.get(id) ?? [])
    .find(
      ({ descriptor: { type, name, valueTypeId } }) =>
        type === 'array' && name.includes('.rodata') && valueTypeId !== 0,
    );
  const btf = map?.descriptor.btf;
  const value = map?.read(u32Bytes(0));
  if (!map || !btf || !value) return [];
  const section = btf.type(map.descriptor.valueTypeId);
  return (section.kind === 'datasec' ? section.entries : []).flatMap(({ type, offset }) => {
    const variable = btf.type(type);
    if (variable.kind !== 'var' || !variable.name.startsWith(METADATA_PREFIX)) return [];
    const bytes = value.subarray(offset, offset + btf.sizeOf(variable.type));
    return { name: variable.name.slice(METADATA_PREFIX.length), btf, typeId: variable.type, bytes };
  });
}

export function describeProgram(kernel: Kernel, program: ProgramRecord): ProgramInfo {
  const { id, loadedAt, uid, mapIds, btfId, instructionCount } = program;
  const xlatedBytes = instructionCount * INSTRUCTION_SIZE;
  return {
    ...headingOf(program),
    loadedAt,
    uid,
    mapIds,
    btfId,
    xlatedBytes,
    jitedBytes: jitedBytes(present(kernel.executable(id), "a loaded program's code")).length,
    memlockBytes: alignUp(HEADER_BYTES + xlatedBytes, PAGE_SIZE),
    pins: kernel.pins.pathsOf({ kind: 'prog', id }),
    metadata: metadataOf(kernel, program),
  };
}
