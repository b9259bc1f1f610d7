// Moves and arithmetic. Anything that involves a pointer goes on to pointer-arithmetic.ts.
import {
  BPF_ADD,
  BPF_AND,
  BPF_DIV,
  BPF_END,
  BPF_MOD,
  BPF_MOV,
  BPF_NEG,
  BPF_OR,
  FRAME_POINTER,
} from '../../../isa/opcodes.js';
import { EACCES, EINVAL } from '../../../uapi/errno-numbers.js';
import { DISPLACED } from '../../shared/registers.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { arenaPointer, reject } from '../host.js';
import { Flow } from '../precision/journal.js';
import { calculate, isShift, isTracked } from '../scalar/arithmetic.js';
import { LOW_BITS } from '../scalar/bits.js';
import { movedLow, signExtended, withLowConstant } from '../scalar/conversion.js';
import { ANY, constant, Scalar } from '../scalar/scalar.js';
import { Site } from '../site.js';
import { linkForCopy } from '../state/links.js';
import { constantReg, Reg, scalar, UNKNOWN, ZERO_REG } from '../state/register.js';
import { Walk } from '../walk.js';
import { repairRegister } from './invariants.js';
import { calculateWithPointer } from './pointer-arithmetic.js';
import { requireScalarOnEveryPath } from './speculation.js';

/** What a move gives that is narrow, or extends a sign. */
function converted(walk: Walk, source: Reg): Reg {
  const site = walk.site;
  if (!source.isScalar) {
    if (!walk.privileged) {
      const text = `R${site.src} ${site.isWide ? 'sign-extension part' : 'partial copy'} of pointer`;
      reject('partial-pointer', EACCES, text, site.src);
    }
    return site.isWide ? UNKNOWN : scalar(movedLow(ANY, 0, walk.coarse));
  }
  const value = site.isWide ? signExtended(source.value, site.off) : movedLow(source.value, site.off, walk.coarse);
  const isUnchanged = walk.can.linkedScalars && source.value.fitsIn(site.off === 0 ? 32 : site.off - 1);
  return isUnchanged ? linkForCopy(walk, site.src).withValue(value) : scalar(value);
}

function move(walk: Walk, site: Site): void {
  if (!site.fromRegister)
    return walk.write(site.dst, site.isWide || site.imm >= 0 ? site.immediate : constantReg(u32(site.imm)));
  // With an immediate, it casts between an arena's address spaces.
  const arena = site.imm === 0 ? UNKNOWN : arenaPointer();
  const source = walk.read(site.src);
  walk.claim(site.dst);
  if (site.imm !== 0) walk.set(site.dst, site.imm === 1 ? arena : UNKNOWN);
  else walk.set(site.dst, site.isWide && site.off === 0 ? linkForCopy(walk, site.src) : converted(walk, source));
}

/** Compilers make a branchless choice by masking a constant with 0 or -1; the two cases are explored apart. */
function chooseMask(walk: Walk, reg: Reg): Scalar {
  const value = reg.value;
  const isWide = value.smin === -1 && value.smax === 0;
  if (!isWide && (value.lowSmin !== -1 || value.lowSmax !== 0)) return value;
  walk.fork(walk.pc).state.top.regs[walk.site.dst] = isWide ? ZERO_REG : reg.withValue(withLowConstant(value, 0));
  return isWide ? constant(-1) : withLowConstant(value, -1);
}

function calculateScalars(walk: Walk, target: Reg, source: Scalar): Reg {
  const site = walk.site;
  const operation = site.operation;
  if (!isTracked(operation, site.isWide, source, walk.coarse)) {
    // With a constant source, older kernels know the result to be 32 bits wide.
    return walk.coarse && !site.isWide && source.isConstantIn(LOW_BITS) ? scalar(movedLow(ANY, 0, true)) : UNKNOWN;
  }
  if (!walk.privileged) requireScalarOnEveryPath(walk);
  const masks = (operation === BPF_AND || operation === BPF_OR) && source.isConstant && walk.can.forksMasks;
  const value = calculate(operation, site.isWide, masks ? chooseMask(walk, target) : target.value, source, walk.coarse);

  // One addition of a constant keeps a scalar linked to its copies, at that distance.
  if (target.id === 0 || target.id & DISPLACED || operation !== BPF_ADD || !site.isWide) return scalar(value);
  if (!source.isConstant || !source.fitsIn(31) || (site.fromRegister && site.src === site.dst)) return scalar(value);
  if (!walk.privileged || !walk.can.linkedScalars) return scalar(value);
  return target.withValue(value).withId(target.id | DISPLACED, i32(source.known));
}

function requireValidImmediate(site: Site): void {
  const operation = site.operation;
  if (site.imm === 0 && (operation === BPF_DIV || operation === BPF_MOD)) {
    reject('division-by-zero', EINVAL, 'div by zero', NO_REGISTER);
  }
  if (isShift(operation) && u32(site.imm) >= u32(site.isWide ? 64 : 32)) {
    reject('invalid-shift', EINVAL, `invalid shift ${site.imm}`, NO_REGISTER);
  }
}

function combine(walk: Walk, site: Site): void {
  const source = site.fromRegister ? walk.read(site.src) : site.immediate;
  const target = walk.read(site.dst);
  if (!site.fromRegister) requireValidImmediate(site);
  walk.claim(site.dst);
  const areScalars = target.isScalar && source.isScalar;
  walk.set(
    site.dst,
    areScalars ? calculateScalars(walk, target, source.value) : calculateWithPointer(walk, target, source),
  );
}

export function stepArithmetic(walk: Walk): void {
  const site = walk.site;
  const dst = site.dst;
  const operation = site.operation;
  if (operation === BPF_NEG || operation === BPF_END) {
    if (walk.isSecret(walk.read(dst)))
      reject('pointer-arithmetic', EACCES, `R${dst} pointer arithmetic prohibited`, dst);
    return walk.write(dst, UNKNOWN);
  }
  const source = site.fromRegister && site.src !== FRAME_POINTER ? 1 << site.src : 0;
  walk.entry.note(Flow.Derives, 1 << dst, operation === BPF_MOV ? source : source | (1 << dst));
  if (operation === BPF_MOV) move(walk, site);
  else combine(walk, site);
  repairRegister(walk, dst, 'alu');
}
