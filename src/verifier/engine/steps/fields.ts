// Which values the fields of an instruction of a known opcode may have. Linux looks only at those that a path reaches.
import {
  BPF_ADD,
  BPF_ADDR_SPACE_CAST,
  BPF_ALU,
  BPF_ALU64,
  BPF_AND,
  BPF_ATOMIC,
  BPF_CALL,
  BPF_CMPXCHG,
  BPF_DIV,
  BPF_END,
  BPF_EXIT,
  BPF_FETCH,
  BPF_JA,
  BPF_JCOND,
  BPF_JMP,
  BPF_JMP32,
  BPF_MOD,
  BPF_MOV,
  BPF_NEG,
  BPF_OR,
  BPF_PSEUDO_CALL,
  BPF_PSEUDO_KFUNC_CALL,
  BPF_ST,
  BPF_STX,
  BPF_XCHG,
  BPF_XOR,
  LD_IMM64,
} from '../../../isa/opcodes.js';
import { EINVAL } from '../../../uapi/errno-numbers.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { Capabilities } from '../code.js';
import { reject } from '../host.js';
import { Site } from '../site.js';
import { Walk } from '../walk.js';

function refuse(text: string): void {
  reject('invalid-instruction', EINVAL, text, NO_REGISTER);
}

/** `stray` has a bit set if some field is not as it must be. */
function requireClear(name: string, stray: i32): void {
  if (stray !== 0) refuse(`BPF_${name} uses reserved fields`);
}

/** Of the register and the immediate, the one that is not the source. */
function unusedSource(site: Site): i32 {
  return site.fromRegister ? site.imm : site.src;
}

function checkArithmetic(site: Site, can: Capabilities): void {
  const operation = site.operation;
  const off = site.off;
  const imm = site.imm;
  if (operation === BPF_NEG) {
    requireClear('NEG', site.src | off | imm);
  } else if (operation === BPF_END) {
    requireClear('END', site.src | off | i32(imm !== 16 && imm !== 32 && imm !== 64));
  } else if (operation !== BPF_MOV) {
    const isSigned = can.isaV4 && off === 1 && (operation === BPF_DIV || operation === BPF_MOD);
    requireClear('ALU', unusedSource(site) | (isSigned ? 0 : off));
  } else if (can.arenas && site.isWide && site.fromRegister && off === BPF_ADDR_SPACE_CAST) {
    if (imm !== 1 && imm !== 1 << 16) refuse('addr_space_cast insn can only convert between address space 1 and 0');
  } else {
    const extendsSign = can.isaV4 && site.fromRegister && (off === 8 || off === 16 || (off === 32 && site.isWide));
    requireClear('MOV', unusedSource(site) | (extendsSign ? 0 : off));
  }
}

function checkJump(walk: Walk, site: Site): void {
  const operation = site.operation;
  const registers = site.dst | site.src;
  if (operation === BPF_CALL) {
    requireClear(
      'CALL',
      site.dst | (site.src === BPF_PSEUDO_KFUNC_CALL ? 0 : site.off | (site.src & ~BPF_PSEUDO_CALL)),
    );
  } else if (operation === BPF_EXIT) {
    requireClear('EXIT', registers | site.imm);
  } else if (operation === BPF_JA) {
    requireClear('JA', registers | (site.isWide ? site.imm : site.off));
  } else if (operation === BPF_JCOND) {
    if ((registers | site.imm) !== 0 || site.off === 0) refuse(`invalid may_goto off ${site.off} imm ${site.imm}`);
  } else if (unusedSource(site) !== 0) {
    // Of a comparison, Linux looks at the first register before the fields.
    walk.read(site.dst);
    requireClear('JMP/JMP32', unusedSource(site));
  }
}

function checkAtomic(imm: i32): void {
  const update = imm & ~BPF_FETCH;
  if (update === BPF_ADD || update === BPF_AND || update === BPF_OR || update === BPF_XOR) return;
  if (imm === BPF_XCHG || imm === BPF_CMPXCHG) return;
  refuse(`BPF_ATOMIC uses invalid atomic opcode ${u32(imm).toString(16).padStart(2, '0')}`);
}

export function requireValidFields(walk: Walk): void {
  const site = walk.site;
  const group = site.group;
  if (group === BPF_ALU || group === BPF_ALU64) checkArithmetic(site, walk.can);
  else if (group === BPF_JMP || group === BPF_JMP32) checkJump(walk, site);
  else if (group === BPF_ST) requireClear('ST', site.src);
  else if (group === BPF_STX && site.mode === BPF_ATOMIC) checkAtomic(site.imm);
  else if (group === BPF_STX) requireClear('STX', site.imm);
  else if (site.code === LD_IMM64) requireClear('LD_IMM64', site.off);
}
