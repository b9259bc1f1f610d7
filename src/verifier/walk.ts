// The path being explored, as the rules outside the engine see it. Every one of them works through this.
import type { Instruction } from '../isa/instruction.js';
import type { Engine } from './bridge/exports.js';
import type { Values } from './bridge/values.js';
import type { Log } from './log/log.js';
import type { Note, Program } from './program.js';
import type { Frame } from './state/frame.js';
import { type Reg, UNINIT, UNKNOWN } from './state/register.js';
import { State } from './state/state.js';

export class Walk {
  readonly engine: Engine;
  readonly privileged: boolean;
  readonly log: Log;

  constructor(
    readonly program: Program,
    readonly values: Values,
  ) {
    this.engine = values.engine;
    this.privileged = program.privileged;
    this.log = program.log;
  }

  get pc(): number {
    return this.engine.pc();
  }

  get insn(): Instruction {
    return this.program.instructions[this.pc];
  }

  get note(): Note {
    return this.program.noteAt(this.pc);
  }

  get state(): State {
    return new State(this.values, this.engine.state());
  }

  /** The innermost frame. */
  get frame(): Frame {
    return this.state.top;
  }

  get maySleep(): boolean {
    return this.program.sleepable || this.state.sleepable;
  }

  get isRcuProtected(): boolean {
    return this.state.inRcuSection || this.state.lock !== undefined || !this.maySleep;
  }

  newId(): number {
    return this.engine.newId();
  }

  /** Looks at a register without using it. */
  peek(register: number): Reg {
    return this.values.regs.at(this.engine.peek(register));
  }

  /** Uses a register as an operand. */
  read(register: number): Reg {
    return this.values.regs.at(this.engine.read(register));
  }

  /** Changes what is known of a register. It does not count as a write. */
  set(register: number, reg: Reg): void {
    this.frame.update(register, reg);
  }

  /** Says that the verdict depends on the exact value in `register`. */
  requirePrecise(register: number): void {
    this.engine.requirePrecise(register);
  }

  /** Whether this is a pointer whose value the user may not learn. */
  isSecret(reg: Reg): boolean {
    return !this.privileged && reg.kind !== 'scalar';
  }

  /** Makes the pointers that `matches` picks, in every frame, unusable. */
  invalidate(matches: (reg: Reg) => boolean): void {
    const dead = this.privileged ? UNKNOWN : UNINIT;
    this.state.updateAll((reg) => (matches(reg) ? dead : reg));
  }

  /** Queues a copy of the state to go on at `pc`, and returns it for changes. */
  fork(pc: number): State {
    return new State(this.values, this.engine.fork(pc));
  }

  /** Where the path goes on, if not at the next instruction; END for nowhere. */
  goTo(pc: number): void {
    this.engine.setNext(pc);
  }
}
