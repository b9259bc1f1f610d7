// Applies one instruction to the current state.
import {
  BPF_ALU,
  BPF_ALU64,
  BPF_ATOMIC,
  BPF_JA,
  BPF_LD,
  BPF_LDX,
  BPF_ST,
  BPF_STX,
  CALL,
  EXIT,
  LD_IMM64,
  MAY_GOTO,
} from '../../../isa/opcodes.js';
import { applyRule } from '../host.js';
import { Flow } from '../precision/journal.js';
import { widen } from '../prune/loops.js';
import { constantReg } from '../state/register.js';
import { Walk } from '../walk.js';
import { stepArithmetic } from './arithmetic.js';
import { stepBranch } from './branch.js';
import { stepAtomic, stepLoad, stepStore } from './load-store.js';

function stepWideLoad(walk: Walk): void {
  const site = walk.site;
  const known = site.result;
  walk.claim(site.dst);
  walk.entry.note(Flow.Derives, 1 << site.dst, 0);
  if (known !== null) walk.set(site.dst, known);
  else if (site.src !== 0) applyRule();
  else walk.set(site.dst, constantReg((u64(walk.code.siteAt(walk.pc + 1).imm) << 32) | u32(site.imm)));
  if (walk.peek(site.dst).id === 0) site.result = walk.peek(site.dst);
}

function stepCall(walk: Walk): void {
  const site = walk.site;
  const routines = walk.code.routines;
  let routine = site.routine;
  if (routine === null && site.src === 0 && routines.has(site.imm)) routine = routines.get(site.imm);
  walk.entry.note(Flow.Calls, 0, 0);
  if (routine === null || walk.code.logLevel !== 0 || !routine.apply(walk)) applyRule();
  walk.fresh.add(0);
}

/** The jump is taken once a budget runs out, which may be at any time. */
function stepMayGoto(walk: Walk): void {
  const further = walk.fork(walk.next).state;
  further.mayGotoDepth++;
  widen(walk, further, walk.path.parent, walk.pc);
  walk.next += walk.site.off;
}

function stepJump(walk: Walk): void {
  const site = walk.site;
  walk.effort.recentJumps++;
  if (site.code === CALL) stepCall(walk);
  else if (site.code === EXIT) applyRule();
  else if (site.code === MAY_GOTO) stepMayGoto(walk);
  else if (site.operation === BPF_JA) walk.next += site.isWide ? site.off : site.imm;
  else stepBranch(walk);
}

/** `walk.next` comes in as the following instruction, and goes out as where the path goes on. */
export function step(walk: Walk): void {
  const site = walk.site;
  const group = site.group;
  if (group === BPF_ALU || group === BPF_ALU64) {
    stepArithmetic(walk);
  } else if (group === BPF_LDX) {
    stepLoad(walk);
  } else if (group === BPF_ST || group === BPF_STX) {
    if (site.mode === BPF_ATOMIC) stepAtomic(walk);
    else stepStore(walk);
  } else if (site.code === LD_IMM64) {
    stepWideLoad(walk);
  } else if (group === BPF_LD) {
    walk.entry.opaque = 1;
    applyRule();
  } else {
    stepJump(walk);
  }
}
