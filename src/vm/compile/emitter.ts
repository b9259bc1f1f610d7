// The state and the common phrases of one function's translation.
import { BPF_X, FRAME_POINTER, REGISTER_COUNT, sourceOf, type Instruction } from '../../isa/instruction.js';
import type { Executable } from '../host.js';
import { CONTROL } from '../layout.js';
import { Code } from '../../base/wasm/code.js';
import { type ModuleBuilder } from '../../base/wasm/module.js';
import {
  CALL_FUNCTION,
  EXTEND_UNSIGNED,
  GLOBAL_GET,
  GLOBAL_SET,
  I32,
  I32_STORE,
  I64,
  STORE,
  UNREACHABLE,
  WRAP,
  i32,
  type FunctionType,
  type ValueType,
  type Width,
} from '../../base/wasm/opcodes.js';
import { BUILTINS, type Builtin, type Linkage } from './linkage.js';

/** The index of the one global: the steps that the run has left. It lies outside memory, safe from wild stores. */
export const STEPS_GLOBAL = 0;

/** The local that holds each register. r1 to r5 are the parameters. */
export const REGISTER = [6, 0, 1, 2, 3, 4, 7, 8, 9, 10, 11];

export const LOCAL = {
  /** The lowest address of the frame. */
  frame: 5,
  value: 12,
  address: 13,
  entry: 14,
  slot: 15,
  /** The case of the dispatch switch to take next. */
  label: 16,
  /** How often `may_goto` has fallen through. */
  loops: 17,
  /** The run's steps while this function has control; the global has them across calls. */
  steps: 18,
  /** The first of one for each register: its value before the left shift of a rotation. */
  unshifted: 19,
} as const;

/** The locals after the parameters. */
export const LOCAL_TYPES: readonly ValueType[] = [
  ...Array<ValueType>(LOCAL.address - REGISTER[0]).fill(I64),
  ...Array<ValueType>(LOCAL.unshifted - LOCAL.address).fill(I32),
  ...Array<ValueType>(FRAME_POINTER).fill(I64),
];

/** A call may go through JavaScript, which takes about as long as this many turns of a loop. */
export const STEPS_OF_A_CALL = 16;

export class Emitter extends Code {
  constructor(
    readonly program: Executable,
    readonly linkage: Linkage,
    private readonly module: ModuleBuilder,
  ) {
    super();
  }

  read(register: number, width?: Width): this {
    this.get(REGISTER[register]);
    return width?.type === I32 ? this.op(WRAP) : this;
  }

  /** A 32-bit result clears the upper half. */
  write(register: number, width?: Width): this {
    if (width?.type === I32) this.op(EXTEND_UNSIGNED);
    return this.set(REGISTER[register]);
  }

  /** The second operand of arithmetic or a comparison. */
  operand({ code, src, imm }: Instruction, width: Width): this {
    return sourceOf(code) === BPF_X ? this.read(src, width) : this.constant(width, imm);
  }

  callImport(name: string, type: FunctionType): this {
    return this.indexed(CALL_FUNCTION, this.module.import(name, type));
  }

  builtin(name: Builtin): this {
    return this.callImport(name, BUILTINS[name]);
  }

  /** Every loop and every function pays in steps, so no program can run for ever. */
  charge(insn: number, steps = 1): this {
    this.spend(steps).get(LOCAL.steps).i32(0).op(i32.ltS);
    return this.when(() => this.recordSite(insn).builtin('vm.outOfSteps').op(UNREACHABLE));
  }

  /** Before a call to JavaScript: says who calls, and where the stack ends. */
  leave(insn: number): this {
    return this.spend(STEPS_OF_A_CALL).saveSteps().recordSite(insn);
  }

  /** After a call, and on entry. */
  loadSteps(): this {
    return this.indexed(GLOBAL_GET, STEPS_GLOBAL).set(LOCAL.steps);
  }

  /** Before a call, and on return. */
  saveSteps(): this {
    return this.get(LOCAL.steps).indexed(GLOBAL_SET, STEPS_GLOBAL);
  }

  /** Calls a probe that can see the registers. */
  probe(name: Builtin, insn: number): this {
    for (let register = 0; register < REGISTER_COUNT; register++) {
      this.i32(0).read(register);
      this.access(STORE[8], CONTROL.registers + 8 * register);
    }
    return this.i32(insn).builtin(name);
  }

  setUpFrame(size: number): this {
    return this.get(LOCAL.frame).i32(size).op(i32.add).write(FRAME_POINTER, i32);
  }

  private recordSite(insn: number): this {
    this.i32(0).i32(insn).access(I32_STORE, CONTROL.siteInstruction);
    this.i32(0).i32(this.linkage.slot).access(I32_STORE, CONTROL.siteProgram);
    return this.i32(0).get(LOCAL.frame).access(I32_STORE, CONTROL.frame);
  }

  private spend(steps: number): this {
    return this.get(LOCAL.steps).i32(steps).op(i32.sub).set(LOCAL.steps);
  }
}
