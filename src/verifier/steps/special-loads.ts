// The loads that need no pointer: 64-bit addresses, and classic BPF's loads from the packet.
import * as isa from '../../isa/instruction.js';
import { programRules } from '../../spec/program-types.js';
import { EINVAL } from '../../uapi/errno.js';
import { returnToCaller } from '../calls/frames.js';
import { requireUnmoved } from '../memory/rules.js';
import { reject } from '../refusal.js';
import { requireNoReferences } from '../resources/references.js';
import { isPlain, pointerTo, type Reg, UNKNOWN, ZERO_REG } from '../state/register.js';
import type { Walk } from '../walk.js';
import { openSection } from './exit.js';

const SKB_REGISTER = 6;
const PACKET_LOAD = 'BPF_LD_[ABS|IND]';

function functionAddress({ program, pc }: Walk): Reg {
  const { index, isGlobal } = program.calleeOf(pc);
  if (program.request.functions.length === 0) reject('invalid-callback', EINVAL, 'missing btf func_info');
  if (isGlobal) reject('invalid-callback', EINVAL, 'callback function not static');
  if (index === 0) reject('invalid-callback', EINVAL, 'callback function cannot be the main program');
  return pointerTo('func', index);
}

/** What a 64-bit load gives that is no number. */
export function addressAt(walk: Walk): Reg {
  const { address } = walk.note;
  if (address === undefined) return functionAddress(walk);
  // Where a lock is known only by its pointer's id, each load of a value with a lock counts as another lock.
  const hasLock = address.kind === 'map_value' && address.target.map.specialFields?.spinLock !== undefined;
  return hasLock && !walk.program.can.fieldRecords ? address.with({ id: walk.newId() }) : address;
}

export function stepPacketLoad(walk: Walk): void {
  const { insn, state, program } = walk;
  const refuse = (text: string): never => reject('packet-load-misplaced', EINVAL, text);
  const isIndirect = isa.modeOf(insn.code) === isa.BPF_IND;
  if (!programRules(program.type).legacyLoads) refuse(`${PACKET_LOAD} instructions not allowed for this program type`);
  if (state.frames.some(({ activation }) => activation.role === 'callback')) {
    refuse(`cannot use ${PACKET_LOAD} within callback`);
  }
  if (insn.dst !== 0 || insn.off !== 0 || (!isIndirect && insn.src !== 0))
    refuse(`${PACKET_LOAD} uses reserved fields`);

  // Past the packet's end it returns from the function, so nothing may be held.
  const context = walk.read(SKB_REGISTER);
  requireNoReferences(walk, `${PACKET_LOAD} cannot be mixed with socket references`);
  const section = openSection(state);
  if (section !== undefined) refuse(`${PACKET_LOAD} cannot be used inside ${section}-ed region`);
  if (!isPlain(context, 'ctx')) refuse('at the time of BPF_LD_ABS|IND R6 != pointer to skb');
  if (isIndirect) walk.read(insn.src);
  requireUnmoved(context, SKB_REGISTER);

  walk.frame.receive(UNKNOWN);
  if (state.frames.length === 1) return;
  walk.fork(walk.pc + 1);
  walk.set(0, ZERO_REG);
  returnToCaller(walk);
}
