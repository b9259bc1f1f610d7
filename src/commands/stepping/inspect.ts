// What there is to see of a stopped program: its stack, its packet, its maps and its global variables.
import { DrybpfError } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import type { Kernel } from '../../kernel/kernel.js';
import { machineOf } from '../../kernel/test-run.js';
import { u32Bytes, type LiveMap } from '../../maps/live-map.js';
import { elementsOf, type Element } from '../../maps/syscall.js';
import type { Executable } from '../../vm/host.js';
import { currentPacket } from '../../vm/packet/current.js';
import type { MapDump } from '../map-dump.js';
import { typesOf } from '../map-info.js';
import type { Stop } from './debugger.js';
import { valueOf, type Value } from './values.js';

const SLOT_SIZE = 8;

export type StackSlot = Value & { readonly offset: number; readonly bytes: Uint8Array };

export interface Variable {
  readonly name: string;
  readonly btf: Btf;
  readonly typeId: number;
  readonly bytes: Uint8Array;
}

/** The slots that the innermost function uses, from the lowest address. */
export function stackOf({ machine, frames, frame }: Stop): StackSlot[] {
  const count = Math.ceil(frame.place.within.stackDepth / SLOT_SIZE);
  return Array.from({ length: count }, (_, index) => {
    const offset = (index - count) * SLOT_SIZE;
    const address = frame.pointer + offset;
    return {
      offset,
      bytes: machine.memory.read(address, SLOT_SIZE),
      ...valueOf(machine, frames, machine.memory.u64(address)),
    };
  });
}

export function packetOf({ machine }: Stop): Uint8Array {
  const packet = currentPacket(machine);
  if (!packet) throw new DrybpfError('not_found', 'this run has no packet');
  return machine.memory.read(packet.data, packet.length);
}

export const mapsOf = (programs: readonly Executable[]): LiveMap[] => [
  ...new Set(programs.flatMap(({ maps }) => maps)),
];

/** A running program changes values in guest memory, and the map hears of that only later. */
const currentValue = (kernel: Kernel, map: LiveMap, key: Uint8Array): Uint8Array | undefined =>
  machineOf(kernel).maps.of(map).values.inspect(key);

export function currentDump(kernel: Kernel, map: LiveMap): MapDump {
  function* elements(): Iterable<Element> {
    for (const { key, value } of elementsOf(map)) {
      yield { key, value: typeof value === 'number' ? value : (currentValue(kernel, map, key) ?? value) };
    }
  }
  return { map, types: typesOf(kernel, map), elements: elements(), open: undefined };
}

export function variablesIn(kernel: Kernel, map: LiveMap): Variable[] {
  const types = typesOf(kernel, map);
  const section = types?.btf.type(types.valueTypeId);
  const contents = section?.kind === 'datasec' ? currentValue(kernel, map, u32Bytes(0)) : undefined;
  if (!types || section?.kind !== 'datasec' || !contents) return [];
  const { btf } = types;
  return section.entries.flatMap(({ type, offset, size }) => {
    const variable = btf.type(type);
    if (variable.kind !== 'var') return [];
    return { name: variable.name, btf, typeId: variable.type, bytes: contents.subarray(offset, offset + size) };
  });
}
