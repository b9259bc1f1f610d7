// The path being explored: where it stands, its registers, and the paths that wait. Every rule works through this.
import { FRAME_POINTER, REGISTER_COUNT } from '../../isa/opcodes.js';
import { E2BIG, EACCES, EFAULT, EINVAL } from '../../uapi/errno-numbers.js';
import { NO_REGISTER } from '../shared/uses.js';
import { SCRATCH_REGISTERS } from '../shared/frames.js';
import { END } from '../shared/marks.js';
import { KindNumber as Kind } from '../shared/registers.js';
import { Capabilities, Code } from './code.js';
import { Effort } from './effort.js';
import { logLength, reject } from './host.js';
import { Entry, Journal } from './precision/journal.js';
import { Wanted } from './precision/wanted.js';
import { Coverage } from './prune/coverage.js';
import { Shelves } from './prune/shelves.js';
import { Path } from './prune/tree.js';
import { Site } from './site.js';
import { Frame } from './state/frame.js';
import { reportRead } from './state/liveness.js';
import { Places } from './state/places.js';
import { Reg, UNINIT } from './state/register.js';
import { State } from './state/state.js';

const MAX_WAITING_PATHS = 8192;

export class Walk {
  readonly can: Capabilities;
  readonly privileged: bool;
  /** Whether scalars get the weaker reasoning of kernels without `rangeComparisons`. */
  readonly coarse: bool;
  /** Whether the log is at level 2. */
  readonly isVerbose: bool;
  readonly shelves: Shelves;
  readonly coverage: Coverage;
  readonly journal: Journal;
  /** Empty except while a path is retraced. */
  readonly wanted: Wanted;
  /** The registers and slots touched since the log last showed the state. */
  readonly fresh: Places = new Places(u32.MAX_VALUE, u64.MAX_VALUE);

  /** The instruction at hand, its entry in the journal, and the instruction to execute after it. */
  site: Site;
  entry: Entry;
  next: i32 = END;
  /** Whether the log has yet to say where the path came from. */
  owesArrival: bool = false;

  /** The path that is next in turn. */
  waiting: Path | null = null;
  waitingCount: i32 = 0;

  constructor(
    readonly code: Code,
    readonly effort: Effort,
    public path: Path,
  ) {
    this.can = code.can;
    this.privileged = code.privileged;
    this.coarse = !code.can.rangeComparisons;
    this.isVerbose = code.logLevel === 2;
    this.shelves = new Shelves(code.length, effort);
    this.coverage = new Coverage(code.can.pairedIds, code.privileged, effort);
    this.wanted = new Wanted(code.can.preciseAcrossCalls);
    this.site = code.siteAt(path.pc);
    this.entry = (this.journal = new Journal()).at(0);
  }

  get pc(): i32 {
    return this.path.pc;
  }

  get state(): State {
    return this.path.state;
  }

  /** The innermost frame. */
  get frame(): Frame {
    return this.path.state.top;
  }

  isAt(mark: i32): bool {
    return this.code.isMarked(this.pc, mark);
  }

  newId(): i32 {
    return ++this.effort.ids;
  }

  /** Looks at a register without using it. */
  peek(register: i32): Reg {
    return this.frame.regs[register];
  }

  /** Uses a register as an operand. */
  read(register: i32): Reg {
    this.touch(register);
    const frame = this.frame;
    const reg = frame.regs[register];
    if (reg.kind === Kind.uninit) rejectUninitialized(register);
    const mask = (1 << register) & ~frame.written.registers & ~(1 << FRAME_POINTER);
    if (mask !== 0) this.reportRead(frame, mask, 0);
    return reg;
  }

  /** Counts a register as written, for a result that is known only after further checks. */
  claim(register: i32): void {
    this.touch(register);
    if (register === FRAME_POINTER) reject('frame-pointer-write', EACCES, 'frame pointer is read only', register);
    this.frame.written.registers |= 1 << register;
  }

  /** Changes what is known of a register. It does not count as a write. */
  set(register: i32, reg: Reg): void {
    this.frame.regs[register] = reg;
  }

  write(register: i32, reg: Reg): void {
    this.claim(register);
    this.set(register, reg);
  }

  /** What a call does to R0 to R5 of the frame that makes it. R0 counts as written, so `set` gives it the result. */
  clobberScratch(frame: Frame): void {
    for (let register = 0; register <= 5; register++) frame.regs[register] = UNINIT;
    frame.written.registers |= SCRATCH_REGISTERS;
    this.fresh.registers |= SCRATCH_REGISTERS;
  }

  reportRead(frame: Frame, registers: u32, slots: u64): void {
    this.effort.longestReadWalk = max(this.effort.longestReadWalk, reportRead(frame, registers, slots));
  }

  /** Whether this is a pointer whose value the user may not learn. */
  isSecret(reg: Reg): bool {
    return !this.privileged && !reg.isScalar;
  }

  /** Makes the log show the whole state next time. */
  touchAll(): void {
    this.fresh.set(u32.MAX_VALUE, u64.MAX_VALUE);
  }

  /** See `Entry.isTurn`. */
  countTurn(): void {
    if (!this.entry.isTurn) this.path.turns++;
    this.entry.isTurn = true;
  }

  /** Queues another way on from here, at `pc`, and returns it for changes. */
  fork(pc: i32): Path {
    return this.queue(this.path.split(), pc, '');
  }

  queue(path: Path, pc: i32, purpose: string): Path {
    path.pc = pc;
    path.from = this.pc;
    path.departure = this.entry.flow;
    if (this.code.logLevel === 1) path.logLength = logLength();
    path.below = this.waiting;
    this.waiting = path;
    if (++this.waitingCount > MAX_WAITING_PATHS) {
      const text = `The sequence of ${this.waitingCount} jumps is too complex${purpose}.`;
      reject('too-many-branches', this.can.pathLimitErrno ? E2BIG : EFAULT, text, NO_REGISTER);
    }
    return path;
  }

  private touch(register: i32): void {
    if (register >= REGISTER_COUNT) rejectInvalid(register);
    this.fresh.registers |= 1 << register;
  }
}

function rejectInvalid(register: i32): void {
  reject('invalid-register', EINVAL, `R${register} is invalid`, NO_REGISTER);
}

function rejectUninitialized(register: i32): void {
  reject('uninitialized-register', EACCES, `R${register} !read_ok`, register);
}
