// Limits on whole chains of calls, which can be checked only once every function's stack depth is known.
import { alignUp } from '../../base/bytes.js';
import * as isa from '../../isa/instruction.js';
import { E2BIG, EACCES, EFAULT, EINVAL } from '../../uapi/errno.js';
import { traitsOf } from '../calls/traits.js';
import type { Program, Subprogram } from '../program.js';
import { rejectAt } from '../refusal.js';
import { MAX_FRAMES, STACK_SIZE } from '../shared/frames.js';

/** A tail call leaves its callers' frames on the stack, once for each of up to 33 programs. */
const MAX_STACK_BELOW_TAIL_CALL = 256;

interface Chain {
  readonly root: Subprogram;
  /** The instruction that calls the last function. */
  readonly callsite: number;
  /** How many frames lie below the last function, and their bytes. */
  readonly frames: number;
  readonly bytes: number;
  readonly inCallback: boolean;
}

/** The bytes of a function's frame that Linux counts. */
export const countedDepth = ({ stackDepth, fastcallFloor }: Subprogram): number =>
  fastcallFloor === undefined ? stackDepth : 0 - fastcallFloor;

class ChainSearch {
  /** Without it, functions that share their callees would be searched exponentially often. */
  private readonly passed = new Set<string>();

  constructor(private readonly program: Program) {}

  visit(subprogram: Subprogram, below: Chain): void {
    const { index, start, end } = subprogram;
    const { root, callsite, frames } = below;
    const inCallback = below.inCallback || subprogram.isCallback;
    const key = `${root.index} ${index} ${frames} ${below.bytes} ${inCallback}`;
    if (this.passed.has(key)) return;
    if (subprogram.hasAbsoluteLoad && inCallback) {
      rejectAt(start, 'packet-load-misplaced', EINVAL, 'cannot use BPF_LD_[ABS|IND] within callback');
    }
    if (index > 0 && subprogram.hasTailCall && below.bytes >= MAX_STACK_BELOW_TAIL_CALL) {
      const text = `tail_calls are not allowed when call stack of previous frames is ${below.bytes} bytes. Too large`;
      rejectAt(callsite, 'stack-too-large', EACCES, text);
    }
    const bytes = below.bytes + this.frameSize(subprogram);
    if (bytes > STACK_SIZE) {
      rejectAt(
        callsite,
        'stack-too-large',
        EACCES,
        `combined stack size of ${frames + 1} calls is ${bytes}. Too large`,
      );
    }
    for (let pc = start; pc < end; pc++) {
      const insn = this.program.instructions[pc];
      if (isa.isSubprogramCall(insn) || isa.isFunctionLoad(insn)) {
        this.follow({ root, callsite: pc, frames: frames + 1, bytes, inCallback });
      } else if (inCallback && isa.isKfuncCall(insn) && traitsOf(this.program, insn).throws) {
        const text = `bpf_throw kfunc (insn ${pc}) cannot be called from callback subprog ${index}`;
        rejectAt(pc, 'throw-in-callback', EINVAL, text);
      }
    }
    if (root.isExceptionCallback && frames > 0 && subprogram.hasTailCall) {
      rejectAt(callsite, 'tail-call-misplaced', EINVAL, 'cannot tail call within exception cb');
    }
    this.passed.add(key);
  }

  private frameSize(subprogram: Subprogram): number {
    const depth = countedDepth(subprogram);
    return this.program.can.fineStackRounding ? alignUp(depth, 16) : alignUp(Math.max(depth, 1), 32);
  }

  private follow(chain: Chain): void {
    const { callsite, frames } = chain;
    const callee = this.program.calleeOf(callsite);
    if (callee.isAsyncCallback) {
      if (callee.hasTailCall) {
        rejectAt(callsite, 'tail-call-misplaced', EFAULT, 'verifier bug. subprog has tail_call and async cb');
      }
      // It runs on a stack of its own.
      if (isa.isFunctionLoad(this.program.instructions[callsite])) return;
      if (callee.isExceptionCallback) {
        rejectAt(callsite, 'exception-callback-called', EINVAL, `insn ${callsite} cannot call exception cb directly`);
      }
    }
    if (frames >= MAX_FRAMES)
      rejectAt(callsite, 'calls-too-deep', E2BIG, `the call stack of ${frames} frames is too deep !`);
    this.visit(callee, chain);
  }
}

export function checkCallChains(program: Program): void {
  const search = new ChainSearch(program);
  for (const root of program.subprograms.toReversed()) {
    if (root.index > 0 && !root.isAsyncCallback) continue;
    search.visit(root, { root, callsite: root.start, frames: 0, bytes: 0, inCallback: false });
  }
}
