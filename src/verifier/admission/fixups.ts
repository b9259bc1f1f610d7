// Faults that Linux finds only after exploration, when it rewrites the live code and compiles it.
import {
  BPF_LDX,
  BPF_MEMSX,
  classOf,
  type Instruction,
  isFunctionLoad,
  isHelperCall,
  isKfuncCall,
  modeOf,
} from '../../isa/instruction.js';
import { helperNumber } from '../../spec/helpers/table.js';
import { EINVAL, ENOMEM, ENOSPC, EOPNOTSUPP } from '../../uapi/errno.js';
import type { MapType } from '../../uapi/map-types.js';
import { directTailCalls } from '../calls/tail-call.js';
import { type Program, REACHED } from '../program.js';
import { rejectAt } from '../refusal.js';
import { findOverflowingExpansion } from './growth.js';

const MAX_DIRECT_TAIL_CALLS = 1024;
const HOLD_PROGRAMS: readonly MapType[] = ['prog_array', 'devmap', 'devmap_hash', 'cpumap'];
const OVERRIDE_RETURN = helperNumber('override_return');

interface Fault {
  readonly code: string;
  readonly errno: number;
  readonly text: string | ((insn: number) => string);
  /** The first instruction that has it, or -1. */
  readonly find: (program: Program) => number;
}

const firstLive = (program: Program, matches: (insn: Instruction, index: number) => boolean): number =>
  program.instructions.findIndex((insn, index) => matches(insn, index) && program.isMarked(index, REACHED));

const isSignedLoad = ({ code }: Instruction): boolean => classOf(code) === BPF_LDX && modeOf(code) === BPF_MEMSX;

/** In the order of Linux's passes. */
const FAULTS: readonly Fault[] = [
  {
    code: 'arena-signed-load',
    errno: EOPNOTSUPP,
    text: 'sign extending loads from arena are not supported yet',
    find: (program) =>
      program.arena === undefined
        ? -1
        : firstLive(program, (insn, index) => isSignedLoad(insn) && program.pointerAt(index).kind === 'arena'),
  },
  {
    code: 'unresolved-kfunc',
    errno: EINVAL,
    text: 'invalid kernel function call not eliminated in verifier pass',
    find: (program) => firstLive(program, (insn) => isKfuncCall(insn) && insn.imm === 0),
  },
  {
    code: 'jump-too-far',
    errno: ENOMEM,
    text: (insn) => `insn ${insn} cannot be patched due to 16-bit range`,
    find: findOverflowingExpansion,
  },
  {
    code: 'too-many-tail-calls',
    errno: ENOSPC,
    text: 'adding tail call poke descriptor failed',
    find: (program) =>
      (program.privileged && program.can.jit ? directTailCalls(program).at(MAX_DIRECT_TAIL_CALLS) : undefined) ?? -1,
  },
  {
    code: 'needs-jit',
    errno: EINVAL,
    text: 'callbacks are not allowed in non-JITed programs',
    find: (program) => (program.can.jit ? -1 : firstLive(program, isFunctionLoad)),
  },
  {
    code: 'override-with-program-map',
    errno: EINVAL,
    text: '',
    find: (program) =>
      program.usedMaps.some((index) => HOLD_PROGRAMS.includes(program.request.maps[index].map.type))
        ? firstLive(program, (insn) => isHelperCall(insn) && insn.imm === OVERRIDE_RETURN)
        : -1,
  },
];

export function checkFixups(program: Program): void {
  for (const { code, errno, text, find } of FAULTS) {
    const insn = find(program);
    if (insn >= 0) rejectAt(insn, code, errno, typeof text === 'string' ? text : text(insn));
  }
}
