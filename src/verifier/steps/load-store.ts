// Instructions that go through a pointer: loads, stores and atomics.
import * as isa from '../../isa/instruction.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { accessMemory } from '../memory/access.js';
import { reject } from '../refusal.js';
import { isPacket, isPlain, isSocket, type Kind, type Reg, UNKNOWN, UNTRUSTED } from '../state/register.js';
import type { Walk } from '../walk.js';
import { repairRegister } from './invariants.js';

/** Linux rewrites an access through one of these, so the instruction cannot serve another kind as well. */
const REWRITTEN: readonly Kind[] = ['ctx', 'socket', 'sock_common', 'tcp_sock', 'xdp_sock', 'btf_id', 'arena'];

function notePointer({ note, program }: Walk, pointer: Reg, isLoad: boolean): void {
  const earlier = (note.pointer ??= pointer);
  if (earlier.kind === pointer.kind && earlier.flags === pointer.flags) return;
  if (isLoad && program.can.trustedPointers && earlier.kind === 'btf_id' && pointer.kind === 'btf_id') {
    note.pointer = earlier.with({ flags: UNTRUSTED });
  } else if (REWRITTEN.includes(earlier.kind) || REWRITTEN.includes(pointer.kind)) {
    reject('mixed-pointers', EINVAL, 'same insn cannot be used with different pointers');
  }
}

function access(walk: Walk, register: number, write: boolean, value: number | undefined): void {
  const { code, off } = walk.insn;
  accessMemory(walk, {
    register,
    off: walk.peek(register).off + off,
    size: isa.accessSizeOf(code),
    write,
    value,
    signed: isa.modeOf(code) === isa.BPF_MEMSX,
    atomic: isa.modeOf(code) === isa.BPF_ATOMIC,
  });
}

export function stepLoad(walk: Walk): void {
  const { dst, src } = walk.insn;
  const pointer = walk.read(src);
  walk.claim(dst);
  access(walk, src, false, dst);
  notePointer(walk, pointer, true);
  repairRegister(walk, dst, 'ldx');
}

export function stepStore(walk: Walk): void {
  const { code, dst, src } = walk.insn;
  const value = isa.classOf(code) === isa.BPF_STX ? src : undefined;
  if (value !== undefined) walk.read(value);
  const pointer = walk.read(dst);
  if (value === undefined && isPlain(pointer, 'ctx') && !walk.program.can.immediateContextStores) {
    reject('immediate-context-store', EACCES, `BPF_ST stores into R${dst} ctx is not allowed`, dst);
  }
  access(walk, dst, true, value);
  notePointer(walk, pointer, false);
}

function allowsAtomic(pointer: Reg, operation: number): boolean {
  // x86 does the bitwise ones that fetch in a loop, which cannot recover from a fault in an arena.
  const loops = [isa.BPF_AND, isa.BPF_OR, isa.BPF_XOR].some((bitwise) => operation === (bitwise | isa.BPF_FETCH));
  if (pointer.kind === 'arena') return !loops;
  return !(isPlain(pointer, 'ctx') || isPacket(pointer) || isSocket(pointer) || isPlain(pointer, 'flow_keys'));
}

export function stepAtomic(walk: Walk): void {
  const { dst, src, imm } = walk.insn;
  walk.read(src);
  const pointer = walk.read(dst);
  for (const operand of imm === isa.BPF_CMPXCHG ? [0, src] : [src]) {
    if (walk.isSecret(walk.read(operand))) reject('pointer-leak', EACCES, `R${operand} leaks addr into mem`, operand);
  }
  if (!allowsAtomic(pointer, imm)) {
    reject('atomic-not-allowed', EACCES, `BPF_ATOMIC stores into R${dst} ${kindName(pointer)} is not allowed`, dst);
  }
  const result = imm === isa.BPF_CMPXCHG ? 0 : imm & isa.BPF_FETCH ? src : undefined;
  if (result !== undefined) walk.write(result, UNKNOWN);
  access(walk, dst, false, undefined);
  if (result !== undefined) access(walk, dst, false, result);
  notePointer(walk, walk.peek(dst), false);
  access(walk, dst, true, undefined);
}
