// The control-flow graph: all code must be reachable, and without privileges there are no loops.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import { EINVAL } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { rejectAt } from '../refusal.js';

const UNSEEN = 0;
/** On the search's stack, about to follow its first edge, its second, or with both followed. */
const OPEN = 1;
const LAST_EDGE = OPEN + 1;
const FINISHED = OPEN + 3;

/** The first or second successor, in the order in which Linux searches; undefined if there is none. */
function successor(insn: Instruction, pc: number, isFirst: boolean): number | undefined {
  const { code } = insn;
  if (code === isa.EXIT) return undefined;
  const isJump = isa.isJumpClass(code) && code !== isa.CALL;
  if (isJump && isa.operationOf(code) === isa.BPF_JA) return isFirst ? pc + 1 + isa.jumpOffsetOf(insn) : undefined;
  if (isFirst) return pc + (code === isa.LD_IMM64 ? 2 : 1);
  if (isJump) return pc + 1 + insn.off;
  return isa.isSubprogramCall(insn) || isa.isFunctionLoad(insn) ? pc + 1 + insn.imm : undefined;
}

/** Where only jumps may close a loop, a function may still name itself as a callback. */
function mayCloseLoop({ privileged, can }: Program, insn: Instruction, isFirst: boolean): boolean {
  const isJump = isa.isJumpClass(insn.code) && insn.code !== isa.CALL;
  return privileged && (can.fallThroughLoops || isJump || (isa.isFunctionLoad(insn) && !isFirst));
}

function search(program: Program, status: Uint8Array, root: number): void {
  const { instructions, log } = program;
  const stack = [root];
  status[root] = OPEN;
  while (stack.length > 0) {
    const pc = stack[stack.length - 1];
    const stage = status[pc]++;
    if (stage > LAST_EDGE) {
      stack.pop();
      continue;
    }
    const next = successor(instructions[pc], pc, stage === OPEN);
    if (next === undefined) continue;
    if (status[next] === UNSEEN) {
      status[next] = OPEN;
      stack.push(next);
    } else if (status[next] !== FINISHED && !mayCloseLoop(program, instructions[pc], stage === OPEN)) {
      log.source(pc, `${pc}: `);
      log.source(next, `${next}: `);
      rejectAt(pc, 'loop-not-allowed', EINVAL, `back-edge from insn ${pc} to ${next}`);
    }
  }
}

export function checkControlFlow(program: Program): void {
  const { instructions, subprograms } = program;
  const status = new Uint8Array(instructions.length);
  for (const { index, start, isExceptionCallback } of subprograms) {
    if (index === 0 || isExceptionCallback) search(program, status, start);
  }
  for (let pc = 0; pc < instructions.length; pc++) {
    if (status[pc] === UNSEEN) rejectAt(pc, 'unreachable-code', EINVAL, `unreachable insn ${pc}`);
    if (instructions[pc].code === isa.LD_IMM64 && status[++pc] !== UNSEEN) {
      rejectAt(pc - 1, 'invalid-jump', EINVAL, `jump into the middle of ldimm64 insn ${pc - 1}`);
    }
  }
}
