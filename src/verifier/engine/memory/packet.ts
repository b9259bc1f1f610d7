// Pointers into the packet and its metadata. They reach as far as a comparison with the end has shown to be safe.
import { EINVAL } from '../../../uapi/errno-numbers.js';
import { AT_PACKET_END, KindNumber as Kind, PAST_PACKET_END } from '../../shared/registers.js';
import { BY_CALL } from '../../shared/uses.js';
import { ABOVE, BELOW, EQUAL, isOrdering, mirrored, opposite, Outcome, outcomeOf, SIGNED } from '../scalar/relation.js';
import { Frame } from '../state/frame.js';
import { NO_PLACE } from '../state/places.js';
import { Reg } from '../state/register.js';
import { State } from '../state/state.js';
import { Walk } from '../walk.js';
import { Access, rejectNegativeOffset, requireNoLeak } from './access.js';

const MAX_PACKET_OFFSET = 0xffff;

function rejectOutside(access: Access): void {
  const pointer = access.pointer;
  const outside = `R${access.register} offset is outside of the packet`;
  if (pointer.range < 0) access.refuse('packet-out-of-range', outside, EINVAL);
  const known = `R${access.register}(id=${pointer.id},off=${access.off},r=${pointer.range})`;
  const text = `invalid access to packet, off=${access.off} size=${access.size}, ${known}`;
  access.refuse('packet-out-of-range', `${text}\n${outside}`);
}

export function accessPacket(walk: Walk, access: Access): void {
  if (access.writes && !access.is(BY_CALL) && !walk.code.mayWritePacket) {
    access.refuse('read-only-packet', 'cannot write into packet');
  }
  requireNoLeak(walk, access, 'packet');
  if (access.pointer.value.smin < 0) rejectNegativeOffset(access);
  if (!access.fits(access.off, access.pointer.range)) rejectOutside(access);
}

/** The metadata ends where the packet starts. */
function isEndOf(pointer: Reg, end: Reg): bool {
  if (pointer.kind === Kind.packet) return end.kind === Kind.packet_end;
  return (
    pointer.kind === Kind.packet_meta && end.kind === Kind.packet && end.id === 0 && end.off === 0 && end.value.isZero
  );
}

function isUnsignedOrdering(relation: i32): bool {
  return isOrdering(relation) && (relation & SIGNED) === 0;
}

/** Pointers with one id differ only in their fixed offsets, so what one shows holds for all. */
function extendRange(state: State, pointer: Reg, isBelowEnd: bool): void {
  const off = pointer.off;
  if (off < i32(isBelowEnd) || off > MAX_PACKET_OFFSET || pointer.value.umax > u64(MAX_PACKET_OFFSET - off)) return;
  const range = off + i32(isBelowEnd);
  for (let frame: Frame | null = state.top; frame !== null; frame = frame.caller) {
    for (let place = 0; place !== NO_PLACE; place = frame.placeAfter(place)) {
      const reg = frame.at(place);
      if (reg.kind === pointer.kind && reg.id === pointer.id && reg.range < range)
        frame.update(place, reg.withRange(range));
    }
  }
}

/** Takes in that the pointer in `register` stands in `relation` to its end. */
function assumeRelation(state: State, register: i32, relation: i32): void {
  const pointer = state.top.regs[register];
  if (relation & BELOW) extendRange(state, pointer, (relation & EQUAL) === 0);
  else if (pointer.kind === Kind.packet)
    state.top.regs[register] = pointer.withRange(relation & EQUAL ? AT_PACKET_END : PAST_PACKET_END);
}

/** Teaches both ways of a 64-bit jump what it shows about the packet. False if it is no comparison with the end. */
export function learnPacketRange(walk: Walk, taken: State, relation: i32): bool {
  const dst = walk.site.dst;
  const src = walk.site.src;
  const endIsSource = isEndOf(walk.peek(dst), walk.peek(src));
  if (!isUnsignedOrdering(relation) || !(endIsSource || isEndOf(walk.peek(src), walk.peek(dst)))) return false;
  const ifTaken = endIsSource ? relation : mirrored(relation);
  assumeRelation(taken, endIsSource ? dst : src, ifTaken);
  assumeRelation(walk.state, endIsSource ? dst : src, opposite(ifTaken));
  return true;
}

/** A second comparison of a pointer that is already known to be outside the packet may have one outcome. */
export function decidePacketComparison(relation: i32, dst: Reg, src: Reg): Outcome {
  const endIsSource = src.kind === Kind.packet_end;
  const pointer = endIsSource ? dst : src;
  if (!isUnsignedOrdering(relation) || !(endIsSource || dst.kind === Kind.packet_end) || pointer.range >= 0) {
    return Outcome.Either;
  }
  return outcomeOf(
    endIsSource ? relation : mirrored(relation),
    pointer.range === AT_PACKET_END ? EQUAL | ABOVE : ABOVE,
  );
}
