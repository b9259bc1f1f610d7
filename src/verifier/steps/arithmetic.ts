// Moves and arithmetic. Anything that involves a pointer goes on to pointer-arithmetic.ts.
import * as isa from '../../isa/instruction.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { calculate, isTracked, untracked } from '../scalar/arithmetic.js';
import { LOW } from '../scalar/bounds.js';
import { movedLow, signExtended, withLowConstant } from '../scalar/conversion.js';
import { ANY, constant, type Scalar, ZERO } from '../scalar/scalar.js';
import { linkForCopy } from '../state/links.js';
import { constantReg, DISPLACED, pointerTo, type Reg, scalar, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { repairRegister } from './invariants.js';
import { calculateWithPointer } from './pointer-arithmetic.js';
import { requireScalarOnEveryPath } from './speculation.js';

const ARENA_POINTER = pointerTo('arena', undefined, { value: ANY });

function moved(walk: Walk, isWide: boolean): Reg {
  const { src, off, imm } = walk.insn;
  const source = walk.peek(src);
  if (imm !== 0) return imm === 1 ? ARENA_POINTER : UNKNOWN;
  if (isWide && off === 0) return linkForCopy(walk, src);
  if (source.kind !== 'scalar') {
    const text = `R${src} ${isWide ? 'sign-extension part' : 'partial copy'} of pointer`;
    if (!walk.privileged) reject('partial-pointer', EACCES, text, src);
    return isWide ? UNKNOWN : scalar(movedLow(ANY, walk.scalarMode));
  }
  const value = isWide ? signExtended(source.value, off) : movedLow(source.value, off | walk.scalarMode);
  const isUnchanged = walk.program.can.linkedScalars && source.value.fitsIn(off === 0 ? 32 : off - 1);
  return isUnchanged ? linkForCopy(walk, src).withValue(value) : scalar(value);
}

function move(walk: Walk, isWide: boolean): void {
  const { code, dst, src, imm } = walk.insn;
  if (isa.sourceOf(code) === isa.BPF_K) return walk.write(dst, constantReg(isWide ? imm : imm >>> 0));
  if (imm !== 0 && walk.program.arena === undefined) {
    reject('no-arena', EINVAL, 'addr_space_cast insn can only be used in a program that has an associated arena');
  }
  walk.read(src);
  walk.claim(dst);
  walk.set(dst, moved(walk, isWide));
}

/** Compilers make a branchless choice by masking a constant with 0 or -1; the two cases are explored apart. */
function chooseMask(walk: Walk, reg: Reg): Scalar {
  const { min, max, low } = reg.value;
  const isWide = min === -1 && max === 0;
  if (!isWide && (low.smin !== -1n || low.smax !== 0n)) return reg.value;
  const other = walk.fork(walk.pc);
  other.top.regs[walk.insn.dst] = isWide ? scalar(ZERO) : reg.withValue(withLowConstant(reg.value, 0n));
  return isWide ? constant(-1) : withLowConstant(reg.value, LOW.umax);
}

function calculateScalars(walk: Walk, target: Reg, source: Scalar): Reg {
  const { code, dst, src } = walk.insn;
  const operation = isa.operationOf(code);
  const asked = code | walk.scalarMode;
  if (!isTracked(asked, source)) return scalar(untracked(asked, source));
  if (!walk.privileged) requireScalarOnEveryPath(walk);
  const masks =
    (operation === isa.BPF_AND || operation === isa.BPF_OR) && source.isConstant && walk.program.can.forksMasks;
  const value = calculate(asked, masks ? chooseMask(walk, target) : target.value, source);

  // One addition of a constant keeps a scalar linked to its copies, at that distance.
  const displaces = target.id !== 0 && (code & ~isa.BPF_X) === (isa.BPF_ALU64 | isa.BPF_ADD) && source.isConstant;
  if (!displaces || !walk.privileged || target.id & DISPLACED || !source.fitsIn(31)) return scalar(value);
  if (!walk.program.can.linkedScalars || (isa.sourceOf(code) === isa.BPF_X && src === dst)) return scalar(value);
  return target.withValue(value).withId(target.id | DISPLACED, source.known);
}

function requireValidImmediate({ code, imm }: isa.Instruction, isWide: boolean): void {
  const operation = isa.operationOf(code);
  if (imm === 0 && (operation === isa.BPF_DIV || operation === isa.BPF_MOD)) {
    reject('division-by-zero', EINVAL, 'div by zero');
  }
  const shifts = operation === isa.BPF_LSH || operation === isa.BPF_RSH || operation === isa.BPF_ARSH;
  if (shifts && (imm < 0 || imm >= (isWide ? 64 : 32))) reject('invalid-shift', EINVAL, `invalid shift ${imm}`);
}

function binary(walk: Walk, isWide: boolean): void {
  const { insn } = walk;
  const source = isa.sourceOf(insn.code) === isa.BPF_X ? walk.read(insn.src) : undefined;
  const target = walk.read(insn.dst);
  if (source === undefined) requireValidImmediate(insn, isWide);
  walk.claim(insn.dst);
  if (target.kind === 'scalar' && (source === undefined || source.kind === 'scalar')) {
    walk.set(insn.dst, calculateScalars(walk, target, source?.value ?? constant(insn.imm)));
  } else {
    calculateWithPointer(walk, target, source ?? constantReg(insn.imm));
  }
}

export function stepArithmetic(walk: Walk): void {
  const { code, dst } = walk.insn;
  const operation = isa.operationOf(code);
  const isWide = isa.classOf(code) === isa.BPF_ALU64;
  if (operation === isa.BPF_MOV) {
    move(walk, isWide);
  } else if (operation === isa.BPF_NEG || operation === isa.BPF_END) {
    if (walk.isSecret(walk.read(dst)))
      reject('pointer-arithmetic', EACCES, `R${dst} pointer arithmetic prohibited`, dst);
    walk.write(dst, UNKNOWN);
  } else {
    binary(walk, isWide);
  }
  repairRegister(walk, dst, 'alu');
}
