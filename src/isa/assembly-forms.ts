// Every form of statement that the assembler takes. The patterns see the statement with its spaces removed.
import { DrybpfError, malformed } from '../base/errors.js';
import { parseInteger } from '../base/text.js';
import * as isa from './instruction.js';
import { instruction, type Instruction } from './instruction.js';
import { ARITHMETIC, COMPARISONS, FETCHING_ATOMICS, SIGNED_ARITHMETIC, WIDTHS } from './mnemonics.js';

type Resolver = (name: string) => number | undefined;

/** Gives the immediate for a name. `call NAME` tries labels, then helpers, then kfuncs. */
export interface Symbols {
  readonly helper?: Resolver;
  readonly kfunc?: Resolver;
  /** For `r1 = map[NAME]` and `r1 = map[NAME][0]+8`. */
  readonly map?: Resolver;
  /** For `r1 = ksym[NAME]`: a kernel variable's or function's type id. */
  readonly ksym?: Resolver;
}

export interface Scope {
  readonly symbols: Symbols;
  readonly labels: ReadonlySet<string>;
  /** From the next instruction. */
  readonly distanceTo: (label: string) => number;
}

type Build = (parts: string[], scope: Scope) => Instruction | Instruction[];

const NUMBER = '([+-]?(?:0x[\\da-fA-F]+|\\d+))';
const NAME = '([A-Za-z_.][\\w.]*)';
const REGISTER = '([rw])(\\d+)';
const OPERAND = '([rw]\\d+|[+-]?\\d\\w*)';
const TYPE = '\\(u(8|16|32|64)\\*\\)';
const ADDRESS = '\\(r(\\d+)((?:[+-]{1,2}\\w+)?)\\)';
const TARGET = '([\\w.+-]+)';

/** A number that fits `bits` bits, read as signed or as unsigned. */
function bigInteger(text: string, bits: number, unsigned = true): bigint {
  const value = parseInteger(text.replace('+-', '-') || '0');
  if (value === undefined) throw malformed(`'${text}' is not a number`);
  if (BigInt.asIntN(bits, value) === value || (unsigned && BigInt.asUintN(bits, value) === value)) return value;
  throw malformed(`${text} does not fit ${bits} bits`);
}

const immediate = (text: string): number => Number(bigInteger(text, 32));
const offset = (text: string): number => Number(bigInteger(text, 16, false));

/** All sixteen are taken, so that a test can write an invalid one. */
function register(text: string): number {
  if (Number(text) > 15) throw malformed(`there is no register ${text}`);
  return Number(text);
}

function codeOf(table: ReadonlyMap<number, string>, spelling: string): number {
  for (const [code, text] of table) if (text === spelling) return code;
  throw malformed(`'${spelling}' is not an operation here`);
}

function resolve(text: string, kind: keyof Symbols, { symbols }: Scope): number {
  const value = /^(id:|idx:|[+-]?\d)/.test(text) ? immediate(text.replace(/^idx?:/, '')) : symbols[kind]?.(text);
  if (value === undefined) throw new DrybpfError('not_found', `there is no ${kind} '${text}'`);
  return value;
}

const distance = (target: string, scope: Scope): string =>
  /^(pc[+-]|[+-]|\d)/.test(target) ? target.replace('pc', '') : String(scope.distanceTo(target));

const aluClass = (r: string): number => (r === 'r' ? isa.BPF_ALU64 : isa.BPF_ALU);

function withOperand(code: number, r: string, dst: string, operand: string, off: number): Instruction {
  if (!/^[rw]/.test(operand)) return instruction(code, register(dst), 0, off, immediate(operand));
  if (!operand.startsWith(r)) throw malformed('its registers differ in width');
  return instruction(code | isa.BPF_X, register(dst), register(operand.slice(1)), off);
}

function arithmetic([r, dst, operator, operand]: string[]): Instruction {
  const isSigned = [...SIGNED_ARITHMETIC.values()].includes(operator);
  const operation = codeOf(isSigned ? SIGNED_ARITHMETIC : ARITHMETIC, operator);
  return withOperand(aluClass(r) | operation, r, dst, operand, Number(isSigned));
}

const wide = (dst: string, src: number, low: number, high = 0): Instruction[] => [
  instruction(isa.LD_IMM64, register(dst), src, 0, low),
  instruction(0, 0, 0, 0, high),
];

function wideConstant([dst, text]: string[]): Instruction[] {
  const value = BigInt.asUintN(64, bigInteger(text, 64));
  return wide(dst, 0, Number(value & 0xffffffffn), Number(value >> 32n));
}

function mapLoad([dst, name, position]: string[], scope: Scope): Instruction[] {
  const [whole, value] = name.startsWith('idx:')
    ? [isa.BPF_PSEUDO_MAP_IDX, isa.BPF_PSEUDO_MAP_IDX_VALUE]
    : [isa.BPF_PSEUDO_MAP_FD, isa.BPF_PSEUDO_MAP_VALUE];
  return wide(dst, position ? value : whole, resolve(name, 'map', scope), immediate(position.replace('[0]', '')));
}

const call = (src: number, imm: number): Instruction => instruction(isa.CALL, 0, src, 0, imm);

function callByName([name]: string[], scope: Scope): Instruction {
  if (scope.labels.has(name)) return call(isa.BPF_PSEUDO_CALL, scope.distanceTo(name));
  const helper = scope.symbols.helper?.(name);
  if (helper !== undefined) return call(0, helper);
  const kfunc = scope.symbols.kfunc?.(name);
  if (kfunc !== undefined) return call(isa.BPF_PSEUDO_KFUNC_CALL, kfunc);
  throw new DrybpfError('not_found', `'${name}' is no label, helper or kfunc`);
}

const access = (code: number, bits: string, dst: string, src: string, off: string, imm = 0): Instruction =>
  instruction(code | codeOf(WIDTHS, bits), register(dst), register(src), offset(off), imm);

const ATOMIC = isa.BPF_STX | isa.BPF_ATOMIC;

const PATTERNS: readonly (readonly [string, Build])[] = [
  ['exit', () => instruction(isa.EXIT)],
  ['nospec', () => instruction(isa.BPF_ST | isa.BPF_ATOMIC)],
  // Any slot at all: code, dst, src, off, imm.
  [
    `\\.insn${NUMBER},(\\d+),(\\d+),${NUMBER},${NUMBER}`,
    ([code, dst, src, off, imm]) =>
      instruction(Number(bigInteger(code, 8)) & 0xff, register(dst), register(src), offset(off), immediate(imm)),
  ],

  [`callpc([+-]\\d+)(?:#.*)?`, ([by]) => call(isa.BPF_PSEUDO_CALL, immediate(by))],
  [`callkernel-function#${NUMBER}`, ([id]) => call(isa.BPF_PSEUDO_KFUNC_CALL, immediate(id))],
  [`call(?:\\w+#)?${NUMBER}`, ([id]) => call(0, immediate(id))],
  [`call${NAME}`, callByName],
  [`may_goto${TARGET}`, ([to], scope) => instruction(isa.MAY_GOTO, 0, 0, offset(distance(to, scope)))],
  [`goto:${TARGET}`, ([to], scope) => instruction(isa.BPF_JMP | isa.BPF_JA, 0, 0, offset(distance(to, scope)))],
  [
    `gotol:${TARGET}`,
    ([to], scope) => instruction(isa.BPF_JMP32 | isa.BPF_JA, 0, 0, 0, immediate(distance(to, scope))),
  ],
  [
    `if${REGISTER}(s?[=!<>&]+)${OPERAND}goto:${TARGET}`,
    ([r, dst, operator, operand, to], scope) => {
      const code = (r === 'r' ? isa.BPF_JMP : isa.BPF_JMP32) | codeOf(COMPARISONS, operator);
      return withOperand(code, r, dst, operand, offset(distance(to, scope)));
    },
  ],

  [`r(\\d+)=${NUMBER}ll`, wideConstant],
  ['r(\\d+)=(0x[\\da-f]{9,})', wideConstant],
  ['r(\\d+)=map\\[([\\w.:]+)\\]((?:\\[0\\])?(?:[+-]\\w+)?)', mapLoad],
  [`r(\\d+)=ksym\\[(\\w+)\\]`, ([dst, name], scope) => wide(dst, isa.BPF_PSEUDO_BTF_ID, resolve(name, 'ksym', scope))],
  [
    `r(\\d+)=subprog\\[${TARGET}\\]`,
    ([dst, to], scope) => wide(dst, isa.BPF_PSEUDO_FUNC, immediate(distance(to, scope))),
  ],

  [
    `[rw](\\d+)=\\*\\(([us])(8|16|32|64)\\*\\)${ADDRESS}`,
    ([dst, sign, bits, src, off]) =>
      access(isa.BPF_LDX | (sign === 's' ? isa.BPF_MEMSX : isa.BPF_MEM), bits, dst, src, off),
  ],
  [
    `\\*${TYPE}${ADDRESS}=[rw](\\d+)`,
    ([bits, dst, off, src]) => access(isa.BPF_STX | isa.BPF_MEM, bits, dst, src, off),
  ],
  [
    `\\*${TYPE}${ADDRESS}=${NUMBER}`,
    ([bits, dst, off, imm]) => access(isa.BPF_ST | isa.BPF_MEM, bits, dst, '0', off, immediate(imm)),
  ],
  [
    `r0=\\*${TYPE}skb\\[${NUMBER}\\]`,
    ([bits, imm]) => access(isa.BPF_LD | isa.BPF_ABS, bits, '0', '0', '', immediate(imm)),
  ],
  [
    `r0=\\*${TYPE}skb\\[r(\\d+)((?:[+-]{1,2}\\w+)?)\\]`,
    ([bits, src, imm]) => access(isa.BPF_LD | isa.BPF_IND, bits, '0', src, '', immediate(imm)),
  ],
  [
    `lock\\*${TYPE}${ADDRESS}([+&|^]=)[rw](\\d+)`,
    ([bits, dst, off, operator, src]) => access(ATOMIC, bits, dst, src, off, codeOf(ARITHMETIC, operator)),
  ],
  [
    `[rw]0=atomic(?:64)?_cmpxchg\\(${TYPE}${ADDRESS},[rw]0,[rw](\\d+)\\)`,
    ([bits, dst, off, src]) => access(ATOMIC, bits, dst, src, off, isa.BPF_CMPXCHG),
  ],
  [
    `[rw](\\d+)=atomic(?:64)?_(\\w+)\\(${TYPE}${ADDRESS},[rw]\\1\\)`,
    ([src, name, bits, dst, off]) => access(ATOMIC, bits, dst, src, off, codeOf(FETCHING_ATOMICS, name)),
  ],

  [
    'r(\\d+)=(le|be|bswap)(\\d+)r\\1',
    ([dst, kind, bits]) => {
      const code = kind === 'bswap' ? isa.BPF_ALU64 : isa.BPF_ALU | (kind === 'be' ? isa.BPF_TO_BE : isa.BPF_TO_LE);
      return instruction(code | isa.BPF_END, register(dst), 0, 0, Number(bits));
    },
  ],
  [`${REGISTER}=-\\1\\2`, ([r, dst]) => instruction(aluClass(r) | isa.BPF_NEG, register(dst))],
  [
    `${REGISTER}=\\(s(8|16|32)\\)([rw]\\d+)`,
    ([r, dst, bits, src]) => withOperand(aluClass(r) | isa.BPF_MOV, r, dst, src, Number(bits)),
  ],
  [
    `r(\\d+)=addr_space_cast\\(r(\\d+),${NUMBER},${NUMBER}\\)`,
    ([dst, src, to, from]) => {
      const code = isa.BPF_ALU64 | isa.BPF_MOV | isa.BPF_X;
      const spaces = (immediate(to) << 16) | (immediate(from) & 0xffff);
      return instruction(code, register(dst), register(src), isa.BPF_ADDR_SPACE_CAST, spaces);
    },
  ],
  [`${REGISTER}(s?[-+*/%|&^<>]*=)${OPERAND}`, arithmetic],
];

export const FORMS = PATTERNS.map(([pattern, build]) => [new RegExp(`^${pattern}$`), build] as const);
