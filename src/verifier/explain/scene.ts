// What stood where when a program was rejected. It is found by verifying once more, this time keeping stories.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import type { VerifyRequest } from '../request.js';
import type { Rejected, Rejection } from '../verdict.js';
import { verify } from '../verify.js';
import { isArithmetic, Stories, type Value } from './stories.js';

export interface Scene {
  readonly request: VerifyRequest;
  readonly verdict: Rejected;
  readonly rejection: Rejection;
  readonly insn: Instruction | undefined;
  /** What the kernel lacks, where the loader poisoned the instruction for it. */
  readonly missing: string | undefined;
  /** What was known before the instruction; undefined unless the fault lies on a path. */
  readonly path: Stories | undefined;
  /** The value at fault. */
  readonly value: Value | undefined;
}

/** These come from the amount of work, not from a value, and would take as long again to follow. */
const EXHAUSTED = ['too-complex', 'too-many-branches'];

/** In these the number is at fault, though Linux names the pointer. */
const FAULTS_OF_OFFSETS = ['unbounded-offset', 'unprivileged-arithmetic'];

function lastPath(request: VerifyRequest, insn: number): Scene['path'] {
  const waiting: Stories[] = [];
  let stories = new Stories();
  let ended = 0;
  verify({ ...request, logLevel: 0 }, ({ engine, state, pc }) => {
    if (engine.endedCount() !== ended) stories = waiting.pop() ?? new Stories();
    ended = engine.endedCount();
    // Paths that the last instruction queued start from what was known before it.
    while (waiting.length < engine.waitingCount()) waiting.push(stories.copy());
    stories.advance(request.instructions, state);
    stories.pc = pc;
  });
  return stories.pc === insn ? stories : undefined;
}

function valueAtFault(stories: Stories, insn: Instruction, { code, register }: Rejection): Value | undefined {
  if (register === undefined) return undefined;
  if (isArithmetic(insn) && code !== 'uninitialized-register') {
    const registers = isa.sourceOf(insn.code) === isa.BPF_X ? [insn.src, insn.dst] : [insn.dst];
    const operands = registers.flatMap((operand) => stories.valueIn(operand) ?? []);
    const blamesNumber = FAULTS_OF_OFFSETS.includes(code);
    return operands.find(({ reg }) => (reg.kind === 'scalar') === blamesNumber) ?? operands.at(0);
  }
  return stories.valueIn(register);
}

export function sceneOf(request: VerifyRequest, verdict: Rejected, missing: string | undefined): Scene {
  const { rejection } = verdict;
  const at = rejection.insn;
  const insn = at === undefined ? undefined : request.instructions.at(at);
  const isFollowed = at !== undefined && missing === undefined && !EXHAUSTED.includes(rejection.code);
  const path = isFollowed ? lastPath(request, at) : undefined;
  const value = path && insn && valueAtFault(path, insn, rejection);
  return { request, verdict, rejection, insn, missing, path, value };
}
