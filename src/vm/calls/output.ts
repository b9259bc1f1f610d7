// Calls that move records between a program and user space: ring buffers and perf event arrays.
import { PerfEventArray } from '../../maps/perf-event-array.js';
import { RingBuffer, ringRecordSize } from '../../maps/ring-buffer.js';
import { E2BIG, EAGAIN, EBUSY, EFAULT, EINVAL, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { packetAt } from '../packet/current.js';
import { machineState, sessionState } from '../state.js';
import { model, within, type Model, type Models } from './define.js';
import { DYNPTR_SIZE, MAX_DYNPTR_BYTES, clearDynptr, dynptrAt, setDynptr } from './dynptrs.js';

const WAKEUP_FLAGS = 3;
const MAX_DRAINED_SAMPLES = 128 * 1024;
export const BPF_F_CURRENT_CPU = 0xffff_ffff;
/** Above the index, the flags of perf output say how much of the packet to add. */
const MAX_PACKET_BYTES = 0xf_ffff;

interface Reservation {
  readonly ring: RingBuffer;
  readonly address: number;
  readonly size: number;
  outcome: 'open' | 'submitted' | 'discarded';
}

/** In the order of their making: a reader sees no record while an earlier one is open. */
const reservationsOf = sessionState((): Reservation[] => []);
const drainingOf = machineState(() => new Set<RingBuffer>());

function ringAt(machine: Machine, handle: number): RingBuffer {
  const { live } = machine.maps.at(handle);
  return live instanceof RingBuffer ? live : machine.stop('the map is no ring buffer');
}

const reservedBytes = (machine: Machine, ring: RingBuffer): number =>
  reservationsOf(machine).reduce((sum, open) => sum + (open.ring === ring ? ringRecordSize(open.size) : 0), 0);

function reserve(machine: Machine, handle: number, size: number): number {
  const ring = ringAt(machine, handle);
  if (ringRecordSize(size) > ring.free() - reservedBytes(machine, ring)) return 0;
  const address = machine.memory.allocate(size);
  reservationsOf(machine).push({ ring, address, size, outcome: 'open' });
  return address;
}

function finish(machine: Machine, record: number, outcome: Reservation['outcome']): void {
  const reservations = reservationsOf(machine);
  const finished = reservations.find(({ address }) => address === record) ?? machine.stop('no such record is reserved');
  finished.outcome = outcome;
  for (const next of reservations.filter(({ ring }) => ring === finished.ring)) {
    if (next.outcome === 'open') break;
    if (next.outcome === 'submitted') next.ring.append(machine.memory.read(next.address, next.size));
    machine.memory.release(next.address, next.size);
    reservations.splice(reservations.indexOf(next), 1);
  }
}

function output(machine: Machine, handle: number, data: number, size: number, flags: number): number {
  if (!within(flags, WAKEUP_FLAGS)) return -EINVAL;
  const record = reserve(machine, handle, size);
  if (record === 0) return -EAGAIN;
  machine.memory.copy(record, data, size);
  finish(machine, record, 'submitted');
  return 0;
}

function query(machine: Machine, handle: number, what: number): bigint {
  const ring = ringAt(machine, handle);
  const { consumer } = ring.positions;
  const producer = ring.positions.producer + reservedBytes(machine, ring);
  return BigInt([producer - consumer, ring.descriptor.maxEntries, consumer, producer].at(what) ?? 0);
}

function reserveDynptr(machine: Machine, handle: number, size: number, flags: number, dynptr: number): number {
  clearDynptr(machine, dynptr);
  if (flags === 0 && size > MAX_DYNPTR_BYTES) return -E2BIG;
  const data = flags === 0 ? reserve(machine, handle, size) : 0;
  if (data === 0) return -EINVAL;
  setDynptr(machine, dynptr, { kind: 'memory', data, offset: 0, size, readOnly: false });
  return 0;
}

const finishDynptr = (outcome: Reservation['outcome']): Model =>
  model(['ptr'], 'void', (machine, dynptr) => {
    const record = dynptrAt(machine, dynptr);
    if (record) finish(machine, record.data, outcome);
    clearDynptr(machine, dynptr);
  });

function drain(machine: Machine, handle: number, callbackAddress: number, context: bigint, flags: number): number {
  if (!within(flags, WAKEUP_FLAGS)) return -EINVAL;
  const { memory } = machine;
  const ring = ringAt(machine, handle);
  const callback = machine.callbackAt(callbackAddress);
  const draining = drainingOf(machine);
  if (draining.has(ring)) return -EBUSY;
  draining.add(ring);
  let count = 0;
  try {
    for (let sample = ring.peek(); sample && count < MAX_DRAINED_SAMPLES; sample = ring.peek()) {
      const dynptr = memory.allocate(DYNPTR_SIZE + sample.length);
      const data = dynptr + DYNPTR_SIZE;
      memory.write(data, sample);
      setDynptr(machine, dynptr, { kind: 'memory', data, offset: 0, size: sample.length, readOnly: false });
      const stops = callback(dynptr, context) !== 0n;
      memory.release(dynptr, DYNPTR_SIZE + sample.length);
      ring.take();
      count++;
      if (stops) break;
    }
  } finally {
    draining.delete(ring);
  }
  return count;
}

const perfOutput = model(['ptr', 'ptr', 'wide', 'ptr', 'u32'], 'int', (machine, context, handle, flags, data, size) => {
  const { memory, environment } = machine;
  const { live } = machine.maps.at(handle);
  if (!(live instanceof PerfEventArray)) return machine.stop('the map is no perf event array');
  const packet = packetAt(machine, context);
  const packetBytes = Math.floor(flags / 2 ** 32);
  if (packetBytes > (packet ? MAX_PACKET_BYTES : 0)) return -EINVAL;
  if (packet && packetBytes > packet.length) return -EFAULT;
  const index = flags >>> 0 === BPF_F_CURRENT_CPU ? environment.cpu : flags >>> 0;
  if (index >= live.descriptor.maxEntries) return -E2BIG;
  if (index !== environment.cpu) return -EOPNOTSUPP;
  const sample = new Uint8Array(size + packetBytes);
  sample.set(memory.at(data, size));
  if (packet) sample.set(memory.at(packet.data, packetBytes), size);
  return -live.append(sample, index, environment.clock.now);
});

export const OUTPUT_CALLS: Models = {
  bpf_ringbuf_output: model(['ptr', 'ptr', 'wide', 'wide'], 'int', output),
  bpf_ringbuf_reserve: model(['ptr', 'wide', 'wide'], 'ptr', (machine, handle, size, flags) =>
    flags === 0 ? reserve(machine, handle, size) : 0,
  ),
  bpf_ringbuf_submit: model(['ptr'], 'void', (machine, record) => finish(machine, record, 'submitted')),
  bpf_ringbuf_discard: model(['ptr'], 'void', (machine, record) => finish(machine, record, 'discarded')),
  bpf_ringbuf_query: model(['ptr', 'wide'], 's64', query),
  bpf_ringbuf_reserve_dynptr: model(['ptr', 'u32', 'wide', 'ptr'], 'int', reserveDynptr),
  bpf_ringbuf_submit_dynptr: finishDynptr('submitted'),
  bpf_ringbuf_discard_dynptr: finishDynptr('discarded'),
  bpf_user_ringbuf_drain: model(['ptr', 'ptr', 's64', 'wide'], 'int', drain),
  bpf_perf_event_output: perfOutput,
  bpf_skb_output: perfOutput,
  bpf_xdp_output: perfOutput,
};
