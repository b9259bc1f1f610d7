// The Internet checksum, and the calls that compute and patch it.
import { EACCES, EFAULT, EINVAL, ENOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { skbAt } from '../packet/current.js';
import { always, model, within, type Models } from './define.js';

const FIELD_SIZE_MASK = 0xf;
const BPF_F_MARK_MANGLED_0 = 1 << 5;
const BPF_F_MARK_ENFORCE = 1 << 6;
const TRANSPORT_FLAGS = 0xff;
const MAX_DIFF_BYTES = 512;
const BPF_CSUM_LEVEL_QUERY = 0;
const MAX_CHECKED_SUMS = 4;

/** Adds the carries back in until the sum fits: it becomes 0 only if it was 0. */
function fold(sum: number, bits: 16 | 32): number {
  const modulus = 2 ** bits - 1;
  return sum === 0 ? 0 : sum % modulus || modulus;
}

/** The checksum to store for a plain sum of 16-bit words. */
export const checksumOf = (sum: number): number => fold(sum, 16) ^ 0xffff;

/** `field` is the size of what changed; 0 means that `to` is a difference already. */
function patch({ memory }: Machine, address: number, from: bigint, to: bigint, field: number): number {
  if (field === 0 ? from !== 0n : field !== 2 && field !== 4) return -EINVAL;
  const bits = field === 2 ? 16 : 32;
  const change = Number(BigInt.asUintN(bits, ~from) + BigInt.asUintN(bits, to));
  memory.setU16(address, checksumOf((memory.u16(address) ^ 0xffff) + change));
  return 0;
}

function checksumAt(machine: Machine, context: number, offset: number): number | undefined {
  const skb = skbAt(machine, context);
  return offset <= 0xffff && offset % 2 === 0 && skb.pull(offset + 2) ? skb.data + offset : undefined;
}

function replaceInNetwork(machine: Machine, context: number, offset: number, from: bigint, to: bigint, flags: number) {
  if (!within(flags, FIELD_SIZE_MASK)) return -EINVAL;
  const address = checksumAt(machine, context, offset);
  return address === undefined ? -EFAULT : patch(machine, address, from, to, flags);
}

/** In UDP a checksum of 0 means none, so it is left alone, and a computed 0 is written as all ones. */
function replaceInTransport(
  machine: Machine,
  context: number,
  offset: number,
  from: bigint,
  to: bigint,
  flags: number,
) {
  if (!within(flags, TRANSPORT_FLAGS)) return -EINVAL;
  const address = checksumAt(machine, context, offset);
  if (address === undefined) return -EFAULT;
  const isMissing = (): boolean => (flags & BPF_F_MARK_MANGLED_0) !== 0 && machine.memory.u16(address) === 0;
  if (isMissing() && !(flags & BPF_F_MARK_ENFORCE)) return 0;
  const error = patch(machine, address, from, to, flags & FIELD_SIZE_MASK);
  if (error === 0 && isMissing()) machine.memory.setU16(address, 0xffff);
  return error;
}

function difference({ memory }: Machine, from: number, fromSize: number, to: number, toSize: number, seed: number) {
  if ((fromSize | toSize) % 4 !== 0 || fromSize + toSize > MAX_DIFF_BYTES) return BigInt(-EINVAL);
  let sum = seed;
  for (let at = 0; at < fromSize; at += 4) sum += ~memory.u32(from + at) >>> 0;
  for (let at = 0; at < toSize; at += 4) sum += memory.u32(to + at);
  return BigInt(fold(sum, 32));
}

function changeLevel(machine: Machine, context: number, action: number): number {
  const skb = skbAt(machine, context);
  const count = skb.checkedSums;
  if (action === BPF_CSUM_LEVEL_QUERY) return count === 0 ? -EACCES : count - 1;
  const [increased, decreased, reset] = [Math.min(count + 1, MAX_CHECKED_SUMS), Math.max(count - 1, 0), 0];
  const changed = [increased, decreased, reset].at(action - 1);
  skb.checkedSums = changed ?? count;
  return changed === undefined ? -EINVAL : 0;
}

export const CHECKSUM_CALLS: Models = {
  bpf_l3_csum_replace: model(['ptr', 'u32', 's64', 's64', 'wide'], 'int', replaceInNetwork),
  bpf_l4_csum_replace: model(['ptr', 'u32', 's64', 's64', 'wide'], 'int', replaceInTransport),
  bpf_csum_diff: model(['ptr', 'u32', 'ptr', 'u32', 'u32'], 's64', difference),
  // No device has summed the packet of a test run, so there is no sum to update.
  bpf_csum_update: always(-ENOTSUPP),
  bpf_csum_level: model(['ptr', 'wide'], 'int', changeLevel),
};
