// Calls that copy through a pointer which may lead nowhere.
import { toHex } from '../../base/bytes.js';
import { EFAULT, EINVAL } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { describedMemory } from '../world/described-memory.js';
import { faultAt, probeBytes, probeString, type Space } from '../world/probe.js';
import { model, within, type Model, type Models } from './define.js';

const BPF_F_PAD_ZEROS = 1;

/** Fills the buffer with zeroes, as a call does that fails. */
export function failInto({ memory }: Machine, to: number, size: number, errno: number): number {
  memory.clear(to, size);
  return -errno;
}

function read(machine: Machine, to: number, size: number, from: number, space: Space): number {
  const bytes = probeBytes(machine, from, size, space);
  if (!bytes) return failInto(machine, to, size, faultAt(machine, from, space));
  machine.memory.write(to, bytes);
  return 0;
}

function readString(machine: Machine, to: number, size: number, from: number, space: Space): number {
  if (size === 0) return 0;
  const bytes = probeString(machine, from, size - 1, space);
  if (!bytes) return -faultAt(machine, from, space);
  machine.memory.write(to, bytes);
  machine.memory.setU8(to + bytes.length, 0);
  return bytes.length + 1;
}

const reader = (space: Space): Model =>
  model(['ptr', 'u32', 'wide'], 'int', (machine, to, size, from) => read(machine, to, size, from, space));

const stringReader = (space: Space): Model =>
  model(['ptr', 'u32', 'wide'], 'int', (machine, to, size, from) => {
    const length = readString(machine, to, size, from, space);
    return length < 0 ? failInto(machine, to, size, -length) : length;
  });

function writeUser(machine: Machine, to: number, from: number, size: number): number {
  const target = probeBytes(machine, to, size, 'user');
  const region = target && describedMemory(machine).at(to);
  if (!region) return -EFAULT;
  describedMemory(machine).use(region);
  target.set(machine.memory.at(from, size));
  return addEffect(machine, 'write_user', { address: to, bytes: toHex(target) });
}

export const PROBE_READ_CALLS: Models = {
  bpf_probe_read: reader('either'),
  bpf_probe_read_kernel: reader('kernel'),
  bpf_probe_read_user: reader('user'),
  bpf_copy_from_user: reader('user'),
  bpf_probe_read_str: stringReader('either'),
  bpf_probe_read_kernel_str: stringReader('kernel'),
  bpf_probe_read_user_str: stringReader('user'),
  // A world has one user address space.
  bpf_copy_from_user_task: model(
    ['ptr', 'u32', 'wide', 'ptr', 'wide'],
    'int',
    (machine, to, size, from, _task, flags) => (flags === 0 ? read(machine, to, size, from, 'user') : -EINVAL),
  ),
  bpf_copy_from_user_str: model(['ptr', 'u32', 'wide', 'wide'], 'int', (machine, to, size, from, flags) => {
    if (!within(flags, BPF_F_PAD_ZEROS)) return -EINVAL;
    const length = readString(machine, to, size, from, 'user');
    if (flags !== 0) machine.memory.clear(to + Math.max(0, length), size - Math.max(0, length));
    return length;
  }),
  bpf_probe_write_user: model(['wide', 'ptr', 'u32'], 'int', writeUser),
};
