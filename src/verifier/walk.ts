// The path being explored: where it stands, its registers, and the paths that wait. Every rule works through this.
import { FRAME_POINTER, type Instruction, REGISTER_COUNT } from '../isa/instruction.js';
import { E2BIG, EACCES, EFAULT, EINVAL } from '../uapi/errno.js';
import type { Effort } from './effort.js';
import type { Log } from './log/log.js';
import { Wanted } from './precision/wanted.js';
import type { Note, Program } from './program.js';
import { Checkpoints } from './prune/checkpoints.js';
import { reject } from './refusal.js';
import { COARSE } from './scalar/coarse.js';
import type { Frame } from './state/frame.js';
import { History, Retrace } from './state/history.js';
import { markRead } from './state/liveness.js';
import { SCRATCH_REGISTERS, slotPlace } from './state/places.js';
import { type Reg, UNINIT, UNKNOWN } from './state/register.js';
import type { Slot } from './state/slot.js';
import type { State } from './state/state.js';

const MAX_WAITING_PATHS = 8192;

/** As `next`: the path has ended. */
export const END = -1;

export interface WaitingPath {
  readonly state: State;
  readonly pc: number;
  readonly from: number;
  readonly logLength: number;
}

export class Walk {
  readonly privileged: boolean;
  readonly log: Log;
  /** Joined to the opcode of an operation on scalars: COARSE, or 0. */
  readonly scalarMode: number;
  readonly checkpoints: Checkpoints;
  readonly history = new History();
  readonly retrace = new Retrace(this.history);
  /** Empty except while a path is retraced. */
  readonly wanted = new Wanted();
  readonly waiting: WaitingPath[] = [];
  /** The innermost frame of `state`. */
  frame: Frame;
  insn: Instruction;
  /** The instruction executed before `pc`, and the one to execute after it. */
  from = -1;
  next = END;
  /** Whether this execution of `insn` has an entry in the history. */
  isRemembered = false;

  constructor(
    readonly program: Program,
    readonly effort: Effort,
    public state: State,
    public pc: number,
  ) {
    this.privileged = program.privileged;
    this.log = program.log;
    this.scalarMode = program.can.rangeComparisons ? 0 : COARSE;
    this.checkpoints = new Checkpoints(program.instructions.length);
    this.frame = state.top;
    this.insn = program.instructions[pc];
  }

  get note(): Note {
    return this.program.noteAt(this.pc);
  }

  get maySleep(): boolean {
    return this.program.sleepable || this.state.sleepable;
  }

  get isRcuProtected(): boolean {
    return this.state.inRcuSection || this.state.lock !== undefined || !this.maySleep;
  }

  newId(): number {
    return ++this.effort.ids;
  }

  /** Looks at a register without using it. */
  peek(register: number): Reg {
    return this.frame.regs[register];
  }

  /** Uses a register as an operand. */
  read(register: number): Reg {
    this.touch(register);
    const { frame } = this;
    const reg = frame.regs[register];
    if (reg.kind === 'uninit') reject('uninitialized-register', EACCES, `R${register} !read_ok`, register);
    if (register !== FRAME_POINTER && (frame.written.registers & (1 << register)) === 0) this.markRead(frame, register);
    return reg;
  }

  /** Counts a register as written, for a result that is known only after further checks. */
  claim(register: number): void {
    this.touch(register);
    if (register === FRAME_POINTER) reject('frame-pointer-write', EACCES, 'frame pointer is read only', register);
    this.frame.written.registers |= 1 << register;
  }

  /** Changes what is known of a register. It does not count as a write. */
  set(register: number, reg: Reg): void {
    this.frame.regs[register] = reg;
  }

  write(register: number, reg: Reg): void {
    this.claim(register);
    this.frame.regs[register] = reg;
  }

  /** What a call does to R0 to R5. R0 counts as written, so `set` gives it the result. */
  clobberScratch(): void {
    this.frame.regs.fill(UNINIT, 0, 6);
    this.frame.written.registers |= SCRATCH_REGISTERS;
    this.log.changed.registers |= SCRATCH_REGISTERS;
  }

  markRead(frame: Frame, place: number): void {
    const informed = markRead(frame, place);
    if (informed > this.effort.longestReadWalk) this.effort.longestReadWalk = informed;
  }

  /** Overwrites all of a slot. */
  writeSlot(frame: Frame, index: number, slot: Slot): void {
    frame.setSlot(index, slot);
    frame.written.add(slotPlace(index));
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

  /** This instruction's entry in the path's history, made if need be. */
  remember(): number {
    if (!this.isRemembered) this.history.start(this.state.historyEnd++, this.pc, this.from);
    this.isRemembered = true;
    return this.state.historyEnd - 1;
  }

  /** Queues a copy of the state to go on at `pc`, and returns it for changes. */
  fork(pc: number, speculative = false): State {
    const state = this.state.copy();
    state.speculative ||= speculative;
    this.queue(state, pc, '');
    if (state.parent !== undefined) state.parent.openPaths++;
    return state;
  }

  queue(state: State, pc: number, purpose: string): void {
    const count = this.waiting.push({ state, pc, from: this.pc, logLength: this.log.length });
    if (count > MAX_WAITING_PATHS) {
      const errno = this.program.can.pathLimitErrno ? E2BIG : EFAULT;
      reject('too-many-branches', errno, `The sequence of ${count} jumps is too complex${purpose}.`);
    }
  }

  private touch(register: number): void {
    if (register >= REGISTER_COUNT) reject('invalid-register', EINVAL, `R${register} is invalid`);
    this.log.changed.registers |= 1 << register;
  }
}
