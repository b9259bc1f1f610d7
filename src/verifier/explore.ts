// Follows every path through one function that is entered from outside, depth first.
import { EXIT, LD_IMM64 } from '../isa/instruction.js';
import { E2BIG } from '../uapi/errno.js';
import { entryArguments } from './calls/functions/plan.js';
import { type Effort, MAX_PROCESSED } from './effort.js';
import { arrivalText, logFrame, logInstruction } from './log/trace.js';
import { JOIN_POINT, type Program, PRUNE_POINT, REACHED, type Subprogram } from './program.js';
import { CoarseComparison } from './prune/coarse-compare.js';
import { type Comparison, PairedComparison } from './prune/compare.js';
import { endPath } from './prune/loops.js';
import { prune } from './prune/prune.js';
import { reject } from './refusal.js';
import { Frame, NO_CALLSITE } from './state/frame.js';
import { State } from './state/state.js';
import { requireValidFields, step } from './steps/step.js';
import { END, Walk } from './walk.js';

export function startWalk(program: Program, effort: Effort, { index, start, isExceptionCallback }: Subprogram): Walk {
  const role = isExceptionCallback ? 'exception' : 'function';
  const state = new State([Frame.enter({ index: 0, subprogram: index, callsite: NO_CALLSITE, role, asyncDepth: 0 })]);
  state.first = start;
  return new Walk(program, effort, state, start);
}

function followPath(walk: Walk, comparison: Comparison, resumed: boolean): void {
  const { program, effort, state, log } = walk;
  const { instructions, marks, observer } = program;
  const logs = log.level !== 0;
  for (let announces = resumed; ;) {
    const { pc } = walk;
    const insn = (walk.insn = instructions[pc]);
    observer?.(walk);
    walk.isRemembered = false;
    state.last = walk.from;
    if (++effort.insns > MAX_PROCESSED) {
      reject('too-complex', E2BIG, `BPF program is too large. Processed ${effort.insns} insn`);
    }
    const isFirstVisit = effort.visits[pc]++ === 0;
    if (marks[pc] & PRUNE_POINT && prune(walk, comparison)) {
      if (logs) log.line(`${announces ? arrivalText(walk) : `${pc}:`} safe`);
      return;
    }
    if (marks[pc] & JOIN_POINT) walk.remember();
    if (logs) {
      if (announces && log.level === 2) {
        logFrame(program, arrivalText(walk), walk.frame);
        announces = false;
      }
      logInstruction(walk);
    }
    if (!state.speculative) {
      marks[pc] |= REACHED;
      if (insn.code === LD_IMM64) marks[pc + 1] |= REACHED;
    }

    if (isFirstVisit) requireValidFields(walk);
    walk.next = pc + 1;
    step(walk);
    if (walk.next === END) return;
    if (insn.code === EXIT) announces = true;
    walk.from = pc;
    walk.pc = walk.next;
  }
}

export function explore(walk: Walk): void {
  const { program, effort, log, frame } = walk;
  const subprogram = program.subprograms[frame.activation.subprogram];
  log.lastSourceLine = undefined;
  log.changed.fill(true);
  effort.bytes = 0;
  if (subprogram.index > 0 || program.request.type === 'ext') {
    log.line(`Validating ${subprogram.name}() func#${subprogram.index}...`);
  }
  entryArguments(walk, subprogram).forEach((reg, index) => walk.set(index + 1, reg));

  // At level 1 the log keeps only the path under way.
  const comparison = new (program.can.pairedIds ? PairedComparison : CoarseComparison)(program.privileged, effort);
  for (let resumed = false; ; resumed = true) {
    followPath(walk, comparison, resumed);
    log.changed.fill(true);
    endPath(walk.state);
    const path = walk.waiting.pop();
    if (log.level === 1) log.truncate(path?.logLength ?? 0);
    if (path === undefined) return;
    walk.state = path.state;
    walk.frame = path.state.top;
    walk.pc = path.pc;
    walk.from = path.from;
  }
}
