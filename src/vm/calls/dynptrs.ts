// Dynamic pointers into memory and packets, and their slices.
import { E2BIG, EINVAL, ERANGE } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { heapOf } from '../heap.js';
import type { Machine } from '../machine.js';
import { packetAt, skbAt, xdpAt } from '../packet/current.js';
import { model, type Model, type Models } from './define.js';
import { loadSkbBytes, storeSkbBytes } from './skb.js';
import { loadXdpBytes, storeXdpBytes } from './xdp.js';

export const DYNPTR_SIZE = 16;
export const MAX_DYNPTR_BYTES = 2 ** 24 - 1;

const KINDS = ['memory', 'skb', 'xdp'] as const;
/** The bytes of a dynptr, which programs cannot see. A `data` of 0 makes it null. */
const FIELD = { data: 0, offset: 4, size: 8, kind: 12, readOnly: 13 };
const PACKET_WRITERS: readonly ProgramType[] = ['sched_cls', 'sched_act', 'xdp', 'lwt_xmit', 'sk_skb', 'sk_msg'];

export interface Dynptr {
  readonly kind: (typeof KINDS)[number];
  /** The memory, or the context that holds the packet. */
  readonly data: number;
  readonly offset: number;
  readonly size: number;
  readonly readOnly: boolean;
}

export function dynptrAt({ memory }: Machine, address: number): Dynptr | undefined {
  const data = memory.u32(address + FIELD.data);
  if (data === 0) return undefined;
  return {
    data,
    kind: KINDS[memory.u8(address + FIELD.kind)],
    offset: memory.u32(address + FIELD.offset),
    size: memory.u32(address + FIELD.size),
    readOnly: memory.u8(address + FIELD.readOnly) !== 0,
  };
}

export function setDynptr({ memory }: Machine, address: number, { kind, data, offset, size, readOnly }: Dynptr): void {
  memory.setU32(address + FIELD.data, data);
  memory.setU32(address + FIELD.offset, offset);
  memory.setU32(address + FIELD.size, size);
  memory.setU8(address + FIELD.kind, KINDS.indexOf(kind));
  memory.setU8(address + FIELD.readOnly, Number(readOnly));
}

export const clearDynptr = ({ memory }: Machine, address: number): void => memory.clear(address, DYNPTR_SIZE);

function fromMemory(machine: Machine, data: number, size: number, flags: number, address: number): number {
  const error = size > MAX_DYNPTR_BYTES ? E2BIG : flags !== 0 ? EINVAL : 0;
  setDynptr(machine, address, { kind: 'memory', data: error ? 0 : data, offset: 0, size, readOnly: false });
  return -error;
}

const fromPacket = (kind: 'skb' | 'xdp'): Model =>
  model(['ptr', 'wide', 'ptr'], 'int', (machine, context, flags, address) => {
    const size = (kind === 'skb' ? skbAt : xdpAt)(machine, context).length;
    const { request } = machine.site.program;
    const readOnly = !PACKET_WRITERS.includes((request.attachProgram?.request ?? request).type);
    setDynptr(machine, address, { kind, data: flags === 0 ? context : 0, offset: 0, size, readOnly });
    return flags === 0 ? 0 : -EINVAL;
  });

function read(machine: Machine, to: number, length: number, address: number, offset: number, flags: number): number {
  const source = dynptrAt(machine, address);
  if (!source || flags !== 0) return -EINVAL;
  if (offset + length > source.size) return -E2BIG;
  const start = source.offset + offset;
  if (source.kind === 'skb') return loadSkbBytes(machine, source.data, start, to, length);
  if (source.kind === 'xdp') return loadXdpBytes(machine, source.data, start, to, length);
  machine.memory.copy(to, source.data + start, length);
  return 0;
}

function write(machine: Machine, address: number, offset: number, from: number, length: number, flags: number): number {
  const target = dynptrAt(machine, address);
  if (!target || target.readOnly) return -EINVAL;
  if (offset + length > target.size) return -E2BIG;
  const start = target.offset + offset;
  if (target.kind === 'skb') return storeSkbBytes(machine, target.data, start, from, length, flags);
  if (flags !== 0) return -EINVAL;
  if (target.kind === 'xdp') return storeXdpBytes(machine, target.data, start, from, length);
  machine.memory.copy(target.data + start, from, length);
  return 0;
}

/** Bytes of a packet that are not in one piece are copied to `buffer`, if there is one. */
function slice(machine: Machine, dynptr: Dynptr | undefined, offset: number, buffer: number, length: number): number {
  if (!dynptr || offset + length > dynptr.size) return 0;
  const start = dynptr.offset + offset;
  if (dynptr.kind === 'memory') return dynptr.data + start;
  const packet = packetAt(machine, dynptr.data);
  if (!packet || start + length > packet.length) return 0;
  if (packet.isContiguous(start, length)) return packet.data + start;
  if (buffer !== 0) machine.memory.copy(buffer, packet.data + start, length);
  return buffer;
}

function adjust(machine: Machine, address: number, start: number, end: number): number {
  const dynptr = dynptrAt(machine, address);
  if (!dynptr || start > end) return -EINVAL;
  if (end > dynptr.size) return -ERANGE;
  setDynptr(machine, address, { ...dynptr, offset: dynptr.offset + start, size: end - start });
  return 0;
}

export const DYNPTR_CALLS: Models = {
  bpf_dynptr_from_mem: model(['ptr', 'u32', 'wide', 'ptr'], 'int', fromMemory),
  bpf_malloc: model(['u32', 'ptr'], 'int', (machine, size, address) =>
    fromMemory(machine, size > MAX_DYNPTR_BYTES ? 0 : heapOf(machine).allocateCounted(size), size, 0, address),
  ),
  bpf_free: model(['ptr'], 'void', (machine, address) => {
    heapOf(machine).drop([dynptrAt(machine, address)?.data ?? 0]);
    clearDynptr(machine, address);
  }),
  bpf_dynptr_from_skb: fromPacket('skb'),
  bpf_dynptr_from_xdp: fromPacket('xdp'),
  bpf_dynptr_read: model(['ptr', 'u32', 'ptr', 'u32', 'wide'], 'int', read),
  bpf_dynptr_write: model(['ptr', 'u32', 'ptr', 'u32', 'wide'], 'int', write),
  bpf_dynptr_data: model(['ptr', 'u32', 'u32'], 'ptr', (machine, address, offset, length) => {
    const dynptr = dynptrAt(machine, address);
    return dynptr?.kind === 'memory' && !dynptr.readOnly ? slice(machine, dynptr, offset, 0, length) : 0;
  }),
  bpf_dynptr_slice: model(['ptr', 'u32', 'ptr', 'u32'], 'ptr', (machine, address, offset, buffer, length) =>
    slice(machine, dynptrAt(machine, address), offset, buffer, length),
  ),
  bpf_dynptr_slice_rdwr: model(['ptr', 'u32', 'ptr', 'u32'], 'ptr', (machine, address, offset, buffer, length) => {
    const dynptr = dynptrAt(machine, address);
    return dynptr?.readOnly ? 0 : slice(machine, dynptr, offset, buffer, length);
  }),
  bpf_dynptr_adjust: model(['ptr', 'u32', 'u32'], 'int', adjust),
  bpf_dynptr_is_null: model(['ptr'], 'u32', (machine, address) => Number(!dynptrAt(machine, address))),
  bpf_dynptr_is_rdonly: model(['ptr'], 'u32', (machine, address) => Number(dynptrAt(machine, address)?.readOnly ?? 0)),
  bpf_dynptr_size: model(['ptr'], 'u32', (machine, address) => dynptrAt(machine, address)?.size ?? -EINVAL),
  bpf_dynptr_clone: model(['ptr', 'ptr'], 'int', (machine, address, clone) => {
    machine.memory.copy(clone, address, DYNPTR_SIZE);
    return dynptrAt(machine, address) ? 0 : -EINVAL;
  }),
};
