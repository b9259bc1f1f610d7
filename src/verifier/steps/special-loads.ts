// The loads that need no pointer: 64-bit constants and addresses, and classic BPF's loads from the packet.
import * as isa from '../../isa/instruction.js';
import { programRules } from '../../spec/program-types.js';
import { EINVAL } from '../../uapi/errno.js';
import { returnToCaller } from '../calls/frames.js';
import { requireUnmoved } from '../memory/rules.js';
import { reject } from '../refusal.js';
import { requireNoReferences } from '../resources/references.js';
import { constantReg, isPlain, pointerTo, type Reg, UNKNOWN, ZERO_REG } from '../state/register.js';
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

/** Where a lock is known only by its pointer's id, each load of a value with a lock counts as another lock. */
function identified(walk: Walk, address: Reg | undefined): Reg | undefined {
  if (walk.program.can.fieldRecords || address?.kind !== 'map_value') return address;
  return address.target.map.specialFields?.spinLock === undefined ? address : address.with({ id: walk.newId() });
}

export function stepWideLoad(walk: Walk): void {
  const { insn, pc, program } = walk;
  walk.claim(insn.dst);
  const high = program.instructions[walk.next++];
  if (insn.src === isa.BPF_PSEUDO_FUNC) walk.set(insn.dst, functionAddress(walk));
  else walk.set(insn.dst, identified(walk, program.notes[pc]?.pointer) ?? constantReg(isa.wideImmediate(insn, high)));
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

  walk.clobberScratch();
  walk.set(0, UNKNOWN);
  if (state.frames.length === 1) return;
  walk.fork(walk.pc + 1);
  walk.set(0, ZERO_REG);
  returnToCaller(walk);
}
