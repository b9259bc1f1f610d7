// Which source lines and loops used up the verifier's budget.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import type { VerifyRequest } from '../request.js';
import type { Statistics } from '../verdict.js';
import type { HotLine, HotLoop, Hotspots } from './explanation.js';
import { placeOf } from './places.js';

const LISTED = 10;
/** Measuring a loop takes a pass over its body, so only those with the most rounds are measured. */
const MAX_LOOPS_MEASURED = 200;

const costliest = <T extends HotLine>(spots: T[]): T[] => spots.sort((a, b) => b.insns - a.insns).slice(0, LISTED);

/** With no line information, each instruction stands for itself. */
function hotLines(request: VerifyRequest, visits: Uint32Array): HotLine[] {
  const lines = new Map<string, HotLine>();
  for (const [insn, count] of visits.entries()) {
    if (count === 0) continue;
    const place = placeOf(request, insn);
    const key = place.line === null ? `${insn}` : `${place.line}:${place.file}`;
    const { location = place, insns = 0 } = lines.get(key) ?? {};
    lines.set(key, { location: count > visits[location.insn] ? place : location, insns: insns + count });
  }
  return costliest([...lines.values()]);
}

/** Within one function: a call goes on to the next instruction. */
function successorsOf(insn: Instruction, pc: number): number[] {
  const operation = isa.isJumpClass(insn.code) ? isa.operationOf(insn.code) : isa.BPF_CALL;
  if (operation === isa.BPF_EXIT) return [];
  if (operation === isa.BPF_CALL) return [pc + (insn.code === isa.LD_IMM64 ? 2 : 1)];
  const target = pc + 1 + isa.jumpOffsetOf(insn);
  return operation === isa.BPF_JA ? [target] : [pc + 1, target];
}

/** The visited instructions, searched depth first from the start of each function. */
class Flow {
  /** For the head of each loop, the instructions that lead back to it. */
  readonly latches = new Map<number, number[]>();
  private readonly predecessors = new Map<number, number[]>();
  /** When the search came to an instruction and when it left it: those in between lie behind it. */
  private readonly entered: Int32Array;
  private readonly left: Int32Array;
  private clock = 0;

  constructor(
    private readonly instructions: readonly Instruction[],
    private readonly visits: Uint32Array,
  ) {
    this.entered = new Int32Array(instructions.length);
    this.left = new Int32Array(instructions.length);
    for (const pc of instructions.keys()) if (visits[pc] > 0 && this.entered[pc] === 0) this.search(pc);
  }

  /** What was processed on the ways from a loop's head back to it. */
  costOfLoop(head: number): number {
    const body = new Set(this.latches.get(head)).add(head);
    for (const pc of body) {
      if (pc === head) continue;
      for (const earlier of this.predecessors.get(pc) ?? []) if (this.liesBehind(head, earlier)) body.add(earlier);
    }
    return [...body].reduce((sum, pc) => sum + this.visits[pc], 0);
  }

  costFrom(start: number): number {
    return this.visits.reduce((sum, count, pc) => sum + (this.liesBehind(start, pc) ? count : 0), 0);
  }

  private liesBehind(start: number, pc: number): boolean {
    return this.entered[pc] >= this.entered[start] && this.entered[pc] < this.left[start];
  }

  private search(start: number): void {
    const open: { pc: number; next: number[] }[] = [];
    const enter = (pc: number): void => {
      this.entered[pc] = ++this.clock;
      open.push({ pc, next: successorsOf(this.instructions[pc], pc).filter((next) => this.visits[next] > 0) });
    };
    enter(start);
    while (open.length > 0) {
      const { pc, next } = open[open.length - 1];
      const successor = next.shift();
      if (successor === undefined) {
        this.left[pc] = ++this.clock;
        open.pop();
        continue;
      }
      append(this.predecessors, successor, pc);
      if (this.entered[successor] === 0) enter(successor);
      else if (this.left[successor] === 0) append(this.latches, successor, pc);
    }
  }
}

function append(lists: Map<number, number[]>, key: number, item: number): void {
  if (lists.get(key)?.push(item) === undefined) lists.set(key, [item]);
}

function hotLoops(request: VerifyRequest, visits: Uint32Array): HotLoop[] {
  const { instructions } = request;
  const flow = new Flow(instructions, visits);
  const callbacks = instructions.flatMap((insn, pc) => (isa.isFunctionLoad(insn) ? [pc + insn.imm + 1] : []));
  const measure = (kind: HotLoop['kind'], heads: Iterable<number>, costOf: (head: number) => number): HotLoop[] =>
    [...heads]
      .filter((head) => visits[head] > 0)
      .sort((a, b) => visits[b] - visits[a])
      .slice(0, MAX_LOOPS_MEASURED)
      .map((head) => {
        // The jump that closes a loop is on the line of its `for` or `while`; its head is often the body's first line.
        const location = placeOf(request, kind === 'loop' ? Math.max(...(flow.latches.get(head) ?? [])) : head);
        return { kind, location, insns: costOf(head), rounds: visits[head] };
      });
  return costliest([
    ...measure('loop', flow.latches.keys(), (head) => flow.costOfLoop(head)),
    ...measure('callback', new Set(callbacks), (start) => flow.costFrom(start)),
  ]);
}

export const hotspotsOf = (request: VerifyRequest, { visits }: Statistics): Hotspots => ({
  lines: hotLines(request, visits),
  loops: hotLoops(request, visits),
});
