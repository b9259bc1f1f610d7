// Conditional jumps. One that may go either way parts the path: the taken way waits, the other goes on.
import * as isa from '../../isa/instruction.js';
import { EACCES } from '../../uapi/errno.js';
import { logChanges } from '../log/trace.js';
import { decidePacketComparison, learnPacketRange } from '../memory/packet.js';
import { requirePrecise } from '../precision/demand.js';
import { widenSincePreviousRound } from '../prune/widen.js';
import { reject } from '../refusal.js';
import { decide, type Operands, SAME_REGISTER, split } from '../scalar/comparison.js';
import { collectLinked, informLinked } from '../state/links.js';
import { isNeverNull } from '../state/pointers.js';
import { constantReg, isNull, isPacketOrEnd, type Kind, MAYBE_NULL, type Reg } from '../state/register.js';
import type { State } from '../state/state.js';
import type { Walk } from '../walk.js';
import { repaired } from './invariants.js';
import { assumeEqualPointers, assumeNullness } from './null-checks.js';
import { exploreMisprediction } from './speculation.js';

const comparesRegisters = (code: number): boolean => isa.sourceOf(code) === isa.BPF_X;

/** For a 64-bit test of equality, whether the taken way is the equal one. */
function equalIfTaken(code: number): boolean | undefined {
  const test = code & ~isa.BPF_X;
  if (test === (isa.BPF_JMP | isa.BPF_JEQ)) return true;
  return test === (isa.BPF_JMP | isa.BPF_JNE) ? false : undefined;
}

const ALWAYS_KNOWN_NOT_NULL: readonly Kind[] = ['socket', 'sock_common', 'tcp_sock', 'map_key', 'map_value'];

function predict({ insn: { code }, scalarMode, program }: Walk, dst: Reg, src: Reg): boolean | undefined {
  if (dst.kind === 'scalar' && src.kind === 'scalar') return decide(code | scalarMode, dst.value, src.value);
  if (isa.classOf(code) === isa.BPF_JMP32) return undefined;
  if (isPacketOrEnd(dst) && isPacketOrEnd(src)) return decidePacketComparison(code, dst, src);
  const equal = equalIfTaken(code);
  const differ = program.can.nullInference
    ? (isNull(src) && isNeverNull(dst)) || (isNull(dst) && isNeverNull(src))
    : isNull(src) && dst.flags === 0 && ALWAYS_KNOWN_NOT_NULL.includes(dst.kind);
  return equal !== undefined && differ ? !equal : undefined;
}

function follow(walk: Walk, isTaken: boolean, dst: Reg, src: Reg): void {
  const { insn, pc } = walk;
  if (dst.kind === 'scalar') requirePrecise(walk, insn.dst);
  if (comparesRegisters(insn.code) && src.kind === 'scalar') requirePrecise(walk, insn.src);
  if (!walk.privileged) exploreMisprediction(walk, pc + 1 + (isTaken ? 0 : insn.off));
  if (isTaken) walk.next += insn.off;
}

function assumeOperands(walk: Walk, { top: { regs } }: State, { dst, src }: Operands, way: string): void {
  const { insn } = walk;
  regs[insn.dst] = regs[insn.dst].withValue(dst.contradiction ? repaired(walk, dst, `${way}_reg1`) : dst);
  const second = comparesRegisters(insn.code) && insn.src === insn.dst ? regs[insn.dst].value : src;
  const source = second.contradiction ? repaired(walk, second, `${way}_reg2`) : second;
  if (comparesRegisters(insn.code)) regs[insn.src] = regs[insn.src].withValue(source);
}

function rejectPointerComparison(register: number): never {
  reject('pointer-comparison', EACCES, `R${register} pointer comparison prohibited`, register);
}

function learnAboutPointers(walk: Walk, taken: State, dst: Reg): void {
  const { insn, state, program } = walk;
  const equal = equalIfTaken(insn.code);
  if (comparesRegisters(insn.code)) {
    if (equal !== undefined && program.can.nullInference)
      assumeEqualPointers(equal ? taken : state, insn.dst, insn.src);
    if (learnPacketRange(walk, taken)) return;
  } else if (equal !== undefined && insn.imm === 0 && dst.has(MAYBE_NULL)) {
    assumeNullness(program, state, insn.dst, !equal);
    assumeNullness(program, taken, insn.dst, equal);
    return;
  }
  if (walk.isSecret(dst)) rejectPointerComparison(insn.dst);
}

function part(walk: Walk, dst: Reg, src: Reg): void {
  const { insn, state } = walk;
  const linked: number[] = [];
  if (src.kind === 'scalar' && src.id !== 0) collectLinked(walk, src.id, linked);
  // Collecting for the source may have cost the other operand its link.
  const { id } = walk.peek(insn.dst);
  if (dst.kind === 'scalar' && id !== 0) collectLinked(walk, id, linked);
  if (linked.length > 1 && walk.program.can.linkedScalars) walk.history.noteLinks(walk.remember(), linked);

  const taken = walk.fork(walk.pc + 1 + insn.off);
  if (dst.kind !== 'scalar') {
    learnAboutPointers(walk, taken, dst);
  } else if (src.kind === 'scalar') {
    const isSame = comparesRegisters(insn.code) && insn.src === insn.dst;
    const ways = split(insn.code | walk.scalarMode | (isSame ? SAME_REGISTER : 0), dst.value, src.value);
    assumeOperands(walk, taken, ways.taken, 'true');
    assumeOperands(walk, state, ways.skipped, 'false');
  }
  if (linked.length < 2) return;
  if (comparesRegisters(insn.code)) {
    informLinked(state, insn.src, linked);
    informLinked(taken, insn.src, linked);
  }
  informLinked(state, insn.dst, linked);
  informLinked(taken, insn.dst, linked);
}

export function stepBranch(walk: Walk): void {
  const { insn } = walk;
  const dst = walk.read(insn.dst);
  const src = comparesRegisters(insn.code) ? walk.read(insn.src) : constantReg(insn.imm);
  if (walk.isSecret(src) && !(isPacketOrEnd(dst) && isPacketOrEnd(src))) rejectPointerComparison(insn.src);
  const stackPointers = (dst.kind === 'stack' ? 1 << insn.dst : 0) | (src.kind === 'stack' ? 1 << insn.src : 0);
  if (stackPointers !== 0) walk.history.noteStackPointers(walk.remember(), stackPointers);

  const isTaken = predict(walk, dst, src);
  if (isTaken === undefined) part(walk, dst, src);
  else follow(walk, isTaken, dst, src);
  logChanges(walk);
}

/** The jump is taken once a budget runs out, which may be at any time. */
export function stepMayGoto(walk: Walk): void {
  const further = walk.fork(walk.pc + 1);
  further.mayGotoDepth++;
  widenSincePreviousRound(walk, further, walk.state.parent, walk.pc);
  walk.next += walk.insn.off;
}
