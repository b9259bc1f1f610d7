// Defences against Spectre in unprivileged programs. Linux masks a variable offset to the pointer's bounds, so the
// mask must be the same on every path, and it also explores what a mispredicting processor would run.
import { BPF_ADD, BPF_SUB } from '../../../isa/opcodes.js';
import { EACCES } from '../../../uapi/errno-numbers.js';
import { STACK_SIZE } from '../../shared/frames.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { reject, requireInMapValue } from '../host.js';
import { Scalar } from '../scalar/scalar.js';
import { NO_MASKING, Site } from '../site.js';
import { Frame } from '../state/frame.js';
import { Reg, UNKNOWN } from '../state/register.js';
import { Walk } from '../walk.js';
import { bitsText } from '../words.js';

const PROHIBITED = 'prohibited for !root';

/** As a site's masking: both operands are numbers. */
const UNMASKED: i64 = -2;

function refuse(register: i32, text: string): void {
  reject('unprivileged-arithmetic', EACCES, `R${register} ${text}`, register);
}

function refuseMove(register: i32, reason: string): void {
  refuse(register, `${reason}, pointer arithmetic with it ${PROHIBITED}`);
}

function refuseAttempt(site: Site, what: string): void {
  refuseMove(site.dst, `tried to ${site.operation === BPF_ADD ? 'add' : 'sub'} ${what}`);
}

function mayNeedMask(site: Site): bool {
  return site.fromRegister && (site.operation === BPF_ADD || site.operation === BPF_SUB);
}

function agreeOn(site: Site, masking: i64): void {
  if (site.masking !== NO_MASKING && site.masking !== masking)
    refuseAttempt(site, 'from different maps, paths or scalars');
  site.masking = masking;
}

export function requireScalarOnEveryPath(walk: Walk): void {
  if (mayNeedMask(walk.site)) agreeOn(walk.site, UNMASKED);
}

/** Queues a path that only a mispredicting processor takes, and returns its frame for changes. */
function mispredict(walk: Walk, pc: i32): Frame {
  const state = walk.fork(pc).state;
  state.speculative = true;
  return state.top;
}

/** Queues the way that a jump cannot go, on which nothing is known of what it compared. */
export function exploreMisprediction(walk: Walk, pc: i32): void {
  const regs = mispredict(walk, pc).regs;
  regs[walk.site.dst] = UNKNOWN;
  if (walk.site.fromRegister) regs[walk.site.src] = UNKNOWN;
}

/** What keeps one move of a pointer within the pointer's area. It is put up before the move. */
export class Fence {
  private movesDown: bool = false;
  /** All that shapes the mask but the length of the move; NO_MASKING if the move gets none. */
  private shape: i64 = NO_MASKING;
  private start: i32 = 0;

  constructor(private readonly site: Site) {}

  putUp(walk: Walk, pointer: Reg, distance: Scalar, pointerIsSource: bool): void {
    const site = this.site;
    const isNegative = distance.smin < 0;
    this.movesDown = isNegative === (site.operation === BPF_ADD);
    if (!mayNeedMask(site)) return;
    if (!walk.state.speculative) {
      // Linux names the source register here, whichever of the two is the scalar.
      if (!distance.isConstant && isNegative && distance.smax >= 0)
        refuseMove(site.src, 'has unknown scalar with mixed signed bounds');
      this.start = this.depthOf(pointer);
      this.shape = i32(isNegative) | (i32(distance.isConstant) << 1) | (i32(pointerIsSource) << 2);
      if (!distance.isConstant) walk.effort.needsEqualScalars = true;
    }
    // Under speculation the mask may turn the offset into zero.
    if (!distance.isConstant) mispredict(walk, walk.pc + 1).regs[site.dst] = pointer;
  }

  /** Even without an access, the result may not point outside its area. */
  enclose(result: Reg): void {
    const dst = this.site.dst;
    if (result.kind === Kind.map_value) requireInMapValue(result, dst);
    if (result.kind === Kind.stack) {
      const off = result.off + i32(result.value.known);
      if (!result.value.isConstant)
        refuse(dst, `variable stack access ${PROHIBITED}, var_off=${bitsText(result.value)} off=${off}`);
      if (off >= 0 || off < -STACK_SIZE)
        refuse(dst, `stack pointer arithmetic goes out of range, ${PROHIBITED}; off=${off}`);
    }
    if (this.shape !== NO_MASKING) agreeOn(this.site, (i64(abs(this.start - this.depthOf(result))) << 3) | this.shape);
  }

  /** How far into its area a pointer stands, on the side that it moves towards. */
  private depthOf(pointer: Reg): i32 {
    const offset = pointer.value;
    const isStack = pointer.kind === Kind.stack;
    if (!isStack && pointer.kind !== Kind.map_value)
      refuseMove(this.site.dst, 'has pointer with unsupported alu operation');
    const position = pointer.off + i32(isStack ? offset.known : this.movesDown ? offset.smin : i64(offset.umax));
    const depth = isStack ? -position : position;
    const size = isStack ? u32(STACK_SIZE) + u32(this.movesDown) : pointer.type.extent;
    if (u32(depth) >= size) refuseAttempt(this.site, 'beyond pointer bounds');
    return depth;
  }
}
