// Follows each value along each path, keeping the few instructions that explain it.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
import type { Activation, Frame, Reference } from '../state/frame.js';
import { slotAt } from '../state/places.js';
import { isPacket, type Reg, UNINIT } from '../state/register.js';
import { DYNPTR, ITERATOR, SPILLED } from '../state/slot.js';
import type { State } from '../state/state.js';

export interface Story {
  /** The instruction that made the value; undefined for what a function is entered with. */
  readonly origin: number | undefined;
  /** The value as it was made. */
  readonly first: Reg;
  /** For a loaded value, the pointer that it was loaded through. */
  readonly source?: Reg;
  /** The last arithmetic on it. */
  readonly changed?: number;
  /** The last comparison that taught something about it. */
  readonly checked?: number;
  /** For a pointer, the number of unknown size that was last added to it. */
  readonly index?: Story;
  /** Where it stopped being usable, what it was until then, and whether its stack slot became plain data. */
  readonly lost?: { readonly insn: number; readonly was: Reg; readonly withSlot: boolean };
}

export interface Value {
  readonly reg: Reg;
  readonly story: Story;
}

interface Values {
  readonly activation: Activation;
  readonly regs: Value[];
  /** A slot that holds plain data has a value only while that says what the slot held before. */
  readonly slots: (Value | undefined)[];
}

const made = (reg: Reg, origin: number | undefined, source?: Reg): Value => ({
  reg,
  story: { origin, first: reg, source },
});

const lose = ({ reg: was, story }: Value, reg: Reg, insn: number, withSlot = false): Value => ({
  reg,
  story: { ...story, lost: { insn, was, withSlot } },
});

const isPointer = ({ kind }: Reg): boolean => kind !== 'scalar' && kind !== 'uninit';

export const isArithmetic = ({ code }: Instruction): boolean =>
  isa.classOf(code) === isa.BPF_ALU || isa.classOf(code) === isa.BPF_ALU64;

const isComparison = ({ code }: Instruction): boolean =>
  isa.isJumpClass(code) && ![isa.BPF_CALL, isa.BPF_EXIT, isa.BPF_JA, isa.BPF_JCOND].includes(isa.operationOf(code));

/** The slot that a pointer to the stack, plus `off`, points to. */
function slotBehind(frames: readonly Values[], pointer: Reg, off: number): Value | undefined {
  if (pointer.kind !== 'stack' || !pointer.value.isConstant) return undefined;
  return frames.at(pointer.target)?.slots[slotAt(pointer.off + pointer.value.known + off)];
}

function afterArithmetic({ regs }: Values, insn: Instruction, pc: number, reg: Reg): Value {
  const operation = isa.operationOf(insn.code);
  const operand = isa.sourceOf(insn.code) === isa.BPF_X && operation !== isa.BPF_END ? regs[insn.src] : undefined;
  if (operation === isa.BPF_MOV) return operand ? { reg, story: operand.story } : made(reg, pc);
  const own = regs[insn.dst];
  const followsOperand = operand && !isPointer(own.reg) && (isPointer(operand.reg) || own.reg.value.isConstant);
  const [{ story }, other] = followsOperand ? [operand, own] : [own, operand];
  if (!isPointer(reg) || other === undefined || other.reg.value.isConstant)
    return { reg, story: { ...story, changed: pc } };
  // What was shown about a packet pointer does not hold for one further on.
  return {
    reg,
    story: { ...story, changed: pc, checked: isPacket(reg) ? undefined : story.checked, index: other.story },
  };
}

/** What an instruction leaves in a place that it does not write itself. */
function affected(old: Value, reg: Reg, insn: Instruction, pc: number): Value {
  if (!isComparison(insn))
    return isPointer(old.reg) && !isPointer(reg) ? lose(old, reg, pc) : { reg, story: old.story };
  const learned = !reg.value.equals(old.reg.value) || reg.flags !== old.reg.flags || reg.target !== old.reg.target;
  return { reg, story: learned ? { ...old.story, checked: pc } : old.story };
}

const HOLDS_VALUE = [SPILLED, DYNPTR, ITERATOR];

/** The stories of one path. */
export class Stories {
  /** The instruction about to be executed. */
  pc: number | undefined = undefined;
  /** Where the lock that is held was taken, and where the open sections began. */
  lockedAt: number | undefined = undefined;
  sectionAt: number | undefined = undefined;
  /** The references that the innermost frame holds, and whether only a mispredicting processor takes the path. */
  refs: readonly Reference[] = [];
  speculative = false;
  private frames: Values[] = [];

  copy(): Stories {
    const frames = this.frames.map(({ activation, regs, slots }) => ({
      activation,
      regs: [...regs],
      slots: [...slots],
    }));
    return Object.assign(new Stories(), this, { frames });
  }

  valueIn(register: number): Value | undefined {
    return this.frames.at(-1)?.regs[register];
  }

  /** What the stack holds where `pointer` points. */
  valueBehind(pointer: Reg): Value | undefined {
    return slotBehind(this.frames, pointer, 0);
  }

  /** Takes in what the instruction at `pc` did to give `state`. */
  advance(instructions: readonly Instruction[], state: State): void {
    const { pc, frames } = this;
    this.refs = state.top.refs;
    this.speculative = state.speculative;
    if (state.lock === undefined) this.lockedAt = undefined;
    else this.lockedAt ??= pc;
    if (!state.inRcuSection && state.preemptionDepth === 0) this.sectionAt = undefined;
    else this.sectionAt ??= pc;

    const executing = frames.at(-1);
    const result = pc === undefined ? undefined : this.resultOf(instructions[pc], pc, state);
    const stored =
      pc !== undefined && isa.classOf(instructions[pc].code) === isa.BPF_STX
        ? executing?.regs[instructions[pc].src]
        : undefined;
    const passed = executing?.regs.slice();
    frames.length = Math.min(frames.length, state.frames.length);
    for (const [depth, frame] of state.frames.entries()) {
      if (pc === undefined || frames.at(depth)?.activation !== frame.activation) {
        frames[depth] = entered(frame, pc, passed);
        continue;
      }
      updateRegisters(frames[depth], frame.regs, instructions[pc], pc, frames[depth] === executing);
      updateSlots(frames[depth], frame, instructions[pc], pc, stored);
    }
    if (result !== undefined) frames[frames.length - 1].regs[result.register] = result.value;
  }

  /** The register of the innermost frame that an instruction gave a new value. */
  private resultOf(
    insn: Instruction,
    pc: number,
    { top, frames }: State,
  ): { register: number; value: Value } | undefined {
    const executing = this.frames[this.frames.length - 1];
    if (insn.code === isa.EXIT) {
      const returns = executing.activation.role === 'function' && frames.length < this.frames.length;
      return returns ? { register: 0, value: { reg: top.regs[0], story: executing.regs[0].story } } : undefined;
    }
    if (top.activation !== executing.activation) return undefined;
    const kind = isa.classOf(insn.code);
    const register = insn.code === isa.CALL || (kind === isa.BPF_LD && insn.code !== isa.LD_IMM64) ? 0 : insn.dst;
    const reg = top.regs[register];
    if (isArithmetic(insn)) return { register, value: afterArithmetic(executing, insn, pc, reg) };
    if (insn.code === isa.CALL || kind === isa.BPF_LD) return { register, value: made(reg, pc) };
    if (kind !== isa.BPF_LDX) return undefined;
    const source = executing.regs[insn.src].reg;
    const spilled = slotBehind(this.frames, source, insn.off);
    return { register, value: spilled ? { reg, story: spilled.story } : made(reg, pc, source) };
  }
}

/** What a new frame has from its caller keeps its story; the rest is made by the call. */
function entered({ activation, regs }: Frame, pc: number | undefined, passed: readonly Value[] = []): Values {
  const inherited = (reg: Reg, register: number): Value | undefined => {
    if (reg.kind === 'uninit') return made(reg, undefined);
    if (activation.role === 'function') return register <= 5 ? passed.at(register) : made(reg, undefined);
    return reg.kind === 'stack' ? (passed.find((value) => value.reg.equals(reg)) ?? made(reg, undefined)) : undefined;
  };
  return { activation, regs: regs.map((reg, register) => inherited(reg, register) ?? made(reg, pc)), slots: [] };
}

function updateRegisters(
  { regs }: Values,
  now: readonly Reg[],
  insn: Instruction,
  pc: number,
  isExecuting: boolean,
): void {
  for (let register = 0; register < regs.length; register++) {
    const [old, reg] = [regs[register], now[register]];
    if (old.reg.equals(reg)) continue;
    const isClobbered = isExecuting && reg.kind === 'uninit' && register <= 5;
    regs[register] = isClobbered ? lose(old, reg, pc) : affected(old, reg, insn, pc);
  }
}

function updateSlots(
  { slots }: Values,
  { stack }: Frame,
  insn: Instruction,
  pc: number,
  stored: Value | undefined,
): void {
  const stores = isa.classOf(insn.code) === isa.BPF_STX || isa.classOf(insn.code) === isa.BPF_ST;
  for (let index = 0; index < stack.length; index++) {
    const { holds, reg } = stack[index];
    const old = slots[index];
    if (!HOLDS_VALUE.includes(holds)) {
      if (old !== undefined && old.reg.kind !== 'uninit')
        slots[index] = isPointer(old.reg) ? lose(old, UNINIT, pc, true) : undefined;
    } else if (!old?.reg.equals(reg)) {
      if (stores && stored !== undefined) slots[index] = { reg, story: stored.story };
      else
        slots[index] =
          old === undefined || old.reg.kind === 'uninit' || stores ? made(reg, pc) : affected(old, reg, insn, pc);
    }
  }
}
