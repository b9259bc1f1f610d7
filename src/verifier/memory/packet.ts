// Pointers into the packet and its metadata. They reach as far as a comparison with the end has shown to be safe.
import { BPF_JMP32, classOf } from '../../isa/instruction.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { reject } from '../refusal.js';
import { orderingOf } from '../scalar/comparison.js';
import * as register from '../state/register.js';
import { AT_PACKET_END, isPacket, PAST_PACKET_END, type Reg, type RegOf, retargeted } from '../state/register.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { rejectNegativeOffset } from './region.js';
import { type Access, fits, requireNoLeak, type Span } from './rules.js';

const MAX_PACKET_OFFSET = 0xffff;

/** `socket-option` is for a buffer that only looks like a packet, and that any helper may be given. */
export const PACKET_RIGHTS: Partial<Record<ProgramType, 'read' | 'write' | 'socket-option'>> = {
  lwt_in: 'read',
  lwt_out: 'read',
  lwt_seg6local: 'read',
  sk_reuseport: 'read',
  flow_dissector: 'read',
  cgroup_skb: 'read',
  sched_cls: 'write',
  sched_act: 'write',
  xdp: 'write',
  lwt_xmit: 'write',
  sk_skb: 'write',
  sk_msg: 'write',
  cgroup_sockopt: 'socket-option',
};

export const mayWritePacket = (type: ProgramType): boolean => (PACKET_RIGHTS[type] ?? 'read') !== 'read';

type PacketPointer = RegOf<'packet' | 'packet_meta'>;

export function requireInPacket(pointer: PacketPointer, { register, off, size }: Span, mayBeEmpty: boolean): void {
  const range = pointer.target;
  if (pointer.value.min < 0) rejectNegativeOffset(register);
  if (range >= 0 && fits(off, size, range, mayBeEmpty)) return;
  const outside = `R${register} offset is outside of the packet`;
  if (range < 0) reject('packet-out-of-range', EINVAL, outside, register);
  const text = `invalid access to packet, off=${off} size=${size}, R${register}(id=${pointer.id},off=${off},r=${range})`;
  reject('packet-out-of-range', EACCES, `${text}\n${outside}`, register);
}

export function accessPacket(walk: Walk, pointer: PacketPointer, access: Access): Reg {
  if (access.write && !mayWritePacket(walk.program.type)) {
    reject('read-only-packet', EACCES, 'cannot write into packet', access.register);
  }
  requireNoLeak(walk, access, 'packet');
  requireInPacket(pointer, access, false);
  return register.UNKNOWN;
}

/** After a call that may move the packet, no pointer into it holds. */
export function invalidatePacketPointers(walk: Walk): void {
  const slices = register.SLICE_OF_SKB | register.SLICE_OF_XDP;
  walk.invalidate((reg) => register.isPacketOrEnd(reg) || (reg.kind === 'mem' && reg.has(slices)));
}

/** The metadata ends where the packet starts. */
const isEndOf = (pointer: Reg, end: Reg): boolean =>
  pointer.kind === 'packet'
    ? end.kind === 'packet_end'
    : pointer.kind === 'packet_meta' && end.kind === 'packet' && end.id === 0 && end.off === 0 && end.value.isZero;

/** Pointers with one id differ only in their fixed offsets, so what one shows holds for all. */
function extendRange(state: State, { kind, id, off, value }: Reg, strictlyInside: boolean): void {
  if (off < (strictlyInside ? 1 : 0) || value.unsignedMax + off > MAX_PACKET_OFFSET) return;
  const range = strictlyInside ? off + 1 : off;
  state.updateAll((reg) =>
    isPacket(reg) && reg.kind === kind && reg.id === id && reg.target < range ? retargeted(reg, reg.kind, range) : reg,
  );
}

/** Teaches both ways of a jump what it shows about the packet. False if it is no comparison with the packet's end. */
export function learnPacketRange({ insn, state }: Walk, taken: State): boolean {
  const ordering = orderingOf(insn.code, true);
  if (ordering === undefined || ordering.signed || classOf(insn.code) === BPF_JMP32) return false;
  const { regs } = state.top;
  const endIsSource = isEndOf(regs[insn.dst], regs[insn.src]);
  if (!endIsSource && !isEndOf(regs[insn.src], regs[insn.dst])) return false;

  const index = endIsSource ? insn.dst : insn.src;
  const pointer = regs[index];
  const insideIfTaken = endIsSource !== ordering.swapped;
  const strictlyInside = insideIfTaken === ordering.strict;
  extendRange(insideIfTaken ? taken : state, pointer, strictlyInside);
  if (pointer.kind === 'packet') {
    const outside = insideIfTaken ? state : taken;
    outside.top.regs[index] = retargeted(pointer, 'packet', strictlyInside ? AT_PACKET_END : PAST_PACKET_END);
  }
  return true;
}

/** A second comparison of a pointer that is already known to be outside the packet has one outcome. */
export function decidePacketComparison(code: number, dst: Reg, src: Reg): boolean | undefined {
  const ordering = orderingOf(code, true);
  const endIsSource = src.kind === 'packet_end';
  const pointer = endIsSource ? dst : src;
  if (ordering === undefined || ordering.signed || !(endIsSource || dst.kind === 'packet_end')) return undefined;
  if (!isPacket(pointer) || pointer.target >= 0) return undefined;
  const insideIfTaken = endIsSource !== ordering.swapped;
  const strictlyInside = insideIfTaken === ordering.strict;
  return strictlyInside || pointer.target === PAST_PACKET_END ? !insideIfTaken : undefined;
}
