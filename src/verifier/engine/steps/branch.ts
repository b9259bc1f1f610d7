// Conditional jumps. One that may go either way parts the path: the taken way waits, the other goes on.
import { EACCES } from '../../../uapi/errno-numbers.js';
import { KindNumber as Kind, MAYBE_NULL } from '../../shared/registers.js';
import { logChanges, reject } from '../host.js';
import { decidePacketComparison, learnPacketRange } from '../memory/packet.js';
import { Flow } from '../precision/journal.js';
import { requirePrecise } from '../precision/retrace.js';
import { decide, narrow } from '../scalar/comparison.js';
import { EQUAL, opposite, Outcome, outcomeOf, relationOf, UNEQUAL } from '../scalar/relation.js';
import { collectLinked, informLinked } from '../state/links.js';
import { PACKET_KINDS, Reg } from '../state/register.js';
import { State } from '../state/state.js';
import { Walk } from '../walk.js';
import { repaired } from './invariants.js';
import { assumeEqualPointers, assumeNullness, differByNullness } from './null-checks.js';
import { exploreMisprediction } from './speculation.js';

/** One jump is dealt with at a time, so this serves all. */
const LINKED: i32[] = [];

function isEquality(relation: i32): bool {
  return relation === EQUAL || relation === UNEQUAL;
}

function predict(walk: Walk, relation: i32, dst: Reg, src: Reg): Outcome {
  const isWide = walk.site.isWide;
  if (dst.isScalar && src.isScalar) return decide(relation, isWide, dst.value, src.value, walk.coarse);
  if (!isWide) return Outcome.Either;
  if (dst.isAmong(PACKET_KINDS) && src.isAmong(PACKET_KINDS)) return decidePacketComparison(relation, dst, src);
  const differ = isEquality(relation) && differByNullness(dst, src, walk.can.nullInference);
  return differ ? outcomeOf(relation, UNEQUAL) : Outcome.Either;
}

function follow(walk: Walk, isTaken: bool, dst: Reg, src: Reg): void {
  const site = walk.site;
  if (dst.isScalar) requirePrecise(walk, site.dst);
  if (site.fromRegister && src.isScalar) requirePrecise(walk, site.src);
  if (!walk.privileged) exploreMisprediction(walk, walk.next + (isTaken ? 0 : site.off));
  if (isTaken) walk.next += site.off;
}

function learnAboutScalars(walk: Walk, state: State, relation: i32, dst: Reg, src: Reg): void {
  const site = walk.site;
  const regs = state.top.regs;
  const isTaken = state !== walk.state;
  const areOne = site.fromRegister && site.src === site.dst;
  const operands = narrow(relation, site.isWide, dst.value, src.value, areOne, walk.coarse);
  const first = repaired(walk, operands.first, isTaken ? 'true_reg1' : 'false_reg1');
  const second = repaired(walk, areOne ? first : operands.second, isTaken ? 'true_reg2' : 'false_reg2');
  regs[site.dst] = regs[site.dst].withValue(first);
  if (site.fromRegister) regs[site.src] = regs[site.src].withValue(second);
}

function rejectPointerComparison(register: i32): void {
  reject('pointer-comparison', EACCES, `R${register} pointer comparison prohibited`, register);
}

function learnAboutPointers(walk: Walk, taken: State, relation: i32, dst: Reg): void {
  const site = walk.site;
  const equal = relation === EQUAL ? taken : walk.state;
  if (site.isWide && site.fromRegister) {
    if (isEquality(relation) && walk.can.nullInference) assumeEqualPointers(equal, site.dst, site.src);
    if (learnPacketRange(walk, taken, relation)) return;
  } else if (site.isWide && isEquality(relation) && site.imm === 0 && dst.has(MAYBE_NULL)) {
    assumeNullness(walk.state, site.dst, equal === walk.state);
    return assumeNullness(taken, site.dst, equal === taken);
  }
  if (!walk.privileged) rejectPointerComparison(site.dst);
}

function informCopies(walk: Walk, state: State): void {
  if (LINKED.length < 2) return;
  if (walk.site.fromRegister) informLinked(state, walk.site.src, LINKED);
  informLinked(state, walk.site.dst, LINKED);
}

function part(walk: Walk, relation: i32, dst: Reg, src: Reg): void {
  LINKED.length = 0;
  collectLinked(walk, src, LINKED);
  // Collecting for the source may have cost the other operand its link.
  collectLinked(walk, walk.peek(walk.site.dst), LINKED);
  if (LINKED.length > 1 && walk.can.linkedScalars) {
    walk.countTurn();
    for (let index = 0; index < LINKED.length; index++) walk.entry.addLocation(LINKED[index]);
  }

  const taken = walk.fork(walk.next + walk.site.off).state;
  if (!dst.isScalar) {
    learnAboutPointers(walk, taken, relation, dst);
  } else if (src.isScalar) {
    learnAboutScalars(walk, taken, relation, dst, src);
    learnAboutScalars(walk, walk.state, opposite(relation), dst, src);
  }
  informCopies(walk, walk.state);
  informCopies(walk, taken);
}

export function stepBranch(walk: Walk): void {
  const site = walk.site;
  const dst = walk.read(site.dst);
  const src = site.fromRegister ? walk.read(site.src) : site.immediate;
  if (walk.isSecret(src) && !(dst.isAmong(PACKET_KINDS) && src.isAmong(PACKET_KINDS)))
    rejectPointerComparison(site.src);
  // The value of a stack pointer is never in question.
  const stackPointers = (dst.kind === Kind.stack ? 1 << site.dst : 0) | (src.kind === Kind.stack ? 1 << site.src : 0);
  const operands = site.fromRegister ? (1 << site.dst) | (1 << site.src) : 0;
  walk.entry.note(Flow.Compares, operands, walk.can.preciseAcrossCalls ? operands & ~stackPointers : operands);
  if (stackPointers !== 0) walk.countTurn();

  const relation = relationOf(site.operation);
  const outcome = predict(walk, relation, dst, src);
  if (outcome === Outcome.Either) part(walk, relation, dst, src);
  else follow(walk, outcome === Outcome.Taken, dst, src);
  if (walk.code.logLevel !== 0) logChanges();
}
