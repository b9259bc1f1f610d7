// Translates one BPF function: its blocks in order, inside the scopes that its branches need.
import { present } from '../../base/errors.js';
import { BPF_JA, EXIT, operationOf } from '../../isa/instruction.js';
import { FRAME_SIZE } from '../layout.js';
import { BLOCK, BR, BR_IF, BR_TABLE, EMPTY, END, LOOP, UNREACHABLE, i64 } from '../../base/wasm/opcodes.js';
import { LOCAL, STEPS_OF_A_CALL, type Emitter } from './emitter.js';
import { basicBlocks, isBranch, mayNotGoOn, slotsOf, type BasicBlock } from './graph.js';
import { emitCondition, emitInstruction } from './instructions.js';
import { findRotations } from './rotations.js';
import { structureOf, type Scope, type Structure } from './structure.js';

class FunctionTranslation {
  private readonly structure: Structure;
  private readonly open: Scope[] = [];
  /** How deep each open scope lies, by the position that a branch to it leads to. */
  private readonly loopDepths = new Map<number, number>();
  private readonly blockDepths = new Map<number, number>();
  private opened = 0;

  constructor(
    private readonly out: Emitter,
    private readonly blocks: readonly BasicBlock[],
  ) {
    this.structure = structureOf(blocks.map(({ taken, next }) => [taken, next].filter((to) => to !== undefined)));
  }

  emit(): void {
    const { order, dispatch } = this.structure;
    if (dispatch) {
      this.enter(-1, this.blocks[0]);
      this.out.get(LOCAL.label).indexed(BR_TABLE, dispatch.length - 1);
      for (const node of dispatch) this.out.unsigned(this.depthOf(this.blockDepths, this.structure.positions[node]));
    }
    order.forEach((node, position) => {
      this.enter(position, this.blocks[node]);
      this.emitBlock(this.blocks[node], position);
    });
    this.closeScopes(order.length);
  }

  private closeScopes(position: number): void {
    for (; this.open.at(-1)?.end === position; this.open.pop()) this.out.op(END);
  }

  private enter(position: number, block: BasicBlock): void {
    this.closeScopes(position);
    for (const { scopes } = this.structure; scopes.at(this.opened)?.start === position; this.opened++) {
      const scope = scopes[this.opened];
      this.out.op(scope.isLoop ? LOOP : BLOCK, EMPTY);
      if (scope.isLoop) {
        this.loopDepths.set(position, this.open.length);
        this.out.charge(block.start);
      } else this.blockDepths.set(scope.end, this.open.length);
      this.open.push(scope);
    }
  }

  private depthOf(depths: Map<number, number>, position: number): number {
    return this.open.length - 1 - present(depths.get(position), 'the scope of a branch');
  }

  private branch(opcode: typeof BR | typeof BR_IF, node: number, from: number): void {
    const { out } = this;
    const { positions, dispatch } = this.structure;
    const to = positions[node];
    if (to > from) {
      if (opcode === BR_IF || to > from + 1) out.indexed(opcode, this.depthOf(this.blockDepths, to));
    } else if (!dispatch) out.indexed(opcode, this.depthOf(this.loopDepths, to));
    else {
      out.i32(dispatch.indexOf(node)).set(LOCAL.label);
      out.indexed(opcode, this.depthOf(this.loopDepths, -1));
    }
  }

  private emitBlock({ start, end, taken, next }: BasicBlock, position: number): void {
    const { out } = this;
    const { instructions } = out.program.request;
    const { probes } = out.linkage;
    const rotations = findRotations(out.program, { start, end });
    let last = start;
    for (let at = start; at < end; at += slotsOf(instructions[at])) {
      if (probes.has('block') && (at === start || mayNotGoOn(instructions[last]))) out.i32(at).builtin('probe.block');
      if (probes.has('instruction')) out.probe('probe.instruction', at);
      const { dst } = instructions[at];
      const rotation = rotations.ors.get(at);
      if (rotations.shifts.has(at)) out.read(dst).set(LOCAL.unshifted + dst);
      if (rotation) {
        out
          .get(LOCAL.unshifted + rotation.register)
          .i64(rotation.count)
          .op(i64.rotl)
          .write(dst);
      } else emitInstruction(out, instructions[at], at);
      last = at;
    }

    const closing = instructions[last];
    const probed = probes.has('branch') && isBranch(closing) && operationOf(closing.code) !== BPF_JA;
    if (taken !== undefined && next !== undefined) {
      emitCondition(out, closing);
      if (probed) out.set(LOCAL.slot).i32(last).get(LOCAL.slot).builtin('probe.branch').get(LOCAL.slot);
      this.branch(BR_IF, taken, position);
    } else if (probed) {
      out
        .i32(last)
        .i32(Number(taken !== undefined))
        .builtin('probe.branch');
    }

    const onward = next ?? taken;
    if (onward !== undefined) this.branch(BR, onward, position);
    else if (closing.code !== EXIT) out.op(UNREACHABLE);
  }
}

export function emitFunction(out: Emitter, range: { readonly start: number; readonly end: number }): void {
  const blocks = basicBlocks(out.program.request.instructions, out.program.facts, range);
  if (blocks.length > 0) {
    out.loadSteps().charge(range.start, STEPS_OF_A_CALL).setUpFrame(FRAME_SIZE);
    new FunctionTranslation(out, blocks).emit();
  }
  out.op(UNREACHABLE);
}
