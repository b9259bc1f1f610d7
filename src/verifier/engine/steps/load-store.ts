// Instructions that go through a pointer: loads, stores and atomics.
import {
  BPF_AND,
  BPF_CMPXCHG,
  BPF_FETCH,
  BPF_LDX,
  BPF_MEMSX,
  BPF_OR,
  BPF_STX,
  BPF_XOR,
  FRAME_POINTER,
} from '../../../isa/opcodes.js';
import { EACCES, EINVAL } from '../../../uapi/errno-numbers.js';
import { FIRST_SLOT } from '../../shared/frames.js';
import { KIND_BITS, KindNumber as Kind, UNTRUSTED } from '../../shared/registers.js';
import { ALIGNED, EXTENDS_SIGN, NO_REGISTER, WRITES } from '../../shared/uses.js';
import { nameOf, reject } from '../host.js';
import { accessAt } from '../memory/access.js';
import { accessMemory } from '../memory/dispatch.js';
import { Flow } from '../precision/journal.js';
import { Reg, SOCKET_KINDS, UNINIT, UNKNOWN } from '../state/register.js';
import { slotAt } from '../state/slot.js';
import { Walk } from '../walk.js';
import { repairRegister } from './invariants.js';

/** Linux rewrites an access through one of these, so the instruction cannot serve another kind as well. */
const REWRITTEN = SOCKET_KINDS | (1 << Kind.ctx) | (1 << Kind.btf_id) | (1 << Kind.arena);
const NO_ATOMICS =
  SOCKET_KINDS | (1 << Kind.ctx) | (1 << Kind.packet) | (1 << Kind.packet_meta) | (1 << Kind.flow_keys);

function notePointer(walk: Walk, pointer: Reg): void {
  const forms = walk.code.pointerForms;
  const earlier = forms[walk.pc];
  if (earlier === pointer.type.form) return;
  const kinds = (1 << (earlier & ((1 << KIND_BITS) - 1))) | (1 << pointer.kind);
  if (earlier === UNINIT.type.form) {
    forms[walk.pc] = pointer.type.form;
  } else if (kinds === 1 << Kind.btf_id && walk.site.group === BPF_LDX && walk.can.trustedPointers) {
    forms[walk.pc] = (UNTRUSTED << KIND_BITS) | Kind.btf_id;
  } else if (kinds & REWRITTEN) {
    reject('mixed-pointers', EINVAL, 'same insn cannot be used with different pointers', NO_REGISTER);
  }
}

function access(walk: Walk, register: i32, use: i32, value: i32): void {
  const site = walk.site;
  accessMemory(walk, accessAt(walk.peek(register), register, site.off, site.size, use, value));
  // Where retracing knows a slot only by its offset from the frame pointer, it takes every such access for a transfer.
  if (register === FRAME_POINTER && !walk.can.preciseAcrossCalls) walk.entry.addLocation(FIRST_SLOT + slotAt(site.off));
}

/** The difference of two pointers is a scalar, so the pointer of a store can be wanted; it has no origin to trace. */
function noteStore(walk: Walk, value: i32): void {
  walk.entry.note(Flow.Spills, 0, value === NO_REGISTER ? 0 : 1 << value);
  walk.entry.opaque = u16(i32(1) << walk.site.dst);
}

export function stepLoad(walk: Walk): void {
  const site = walk.site;
  const pointer = walk.read(site.src);
  walk.claim(site.dst);
  walk.entry.note(Flow.Derives, 1 << site.dst, 0);
  access(walk, site.src, site.mode === BPF_MEMSX ? EXTENDS_SIGN : 0, site.dst);
  notePointer(walk, pointer);
  repairRegister(walk, site.dst, 'ldx');
}

export function stepStore(walk: Walk): void {
  const dst = walk.site.dst;
  const value = walk.site.group === BPF_STX ? walk.site.src : NO_REGISTER;
  if (value !== NO_REGISTER) walk.read(value);
  const pointer = walk.read(dst);
  if (value === NO_REGISTER && pointer.type.isPlain(Kind.ctx) && !walk.can.immediateContextStores) {
    reject('immediate-context-store', EACCES, `BPF_ST stores into R${dst} ctx is not allowed`, dst);
  }
  noteStore(walk, value);
  access(walk, dst, WRITES, value);
  notePointer(walk, pointer);
}

function allowsAtomic(pointer: Reg, operation: i32): bool {
  if (pointer.kind !== Kind.arena) return pointer.type.flags !== 0 || !pointer.isAmong(NO_ATOMICS);
  // x86 does the bitwise ones that fetch in a loop, which cannot recover from a fault in an arena.
  const update = operation ^ BPF_FETCH;
  return update !== BPF_AND && update !== BPF_OR && update !== BPF_XOR;
}

function readOperand(walk: Walk, register: i32): void {
  if (walk.isSecret(walk.read(register))) reject('pointer-leak', EACCES, `R${register} leaks addr into mem`, register);
}

export function stepAtomic(walk: Walk): void {
  const dst = walk.site.dst;
  const src = walk.site.src;
  const operation = walk.site.imm;
  walk.read(src);
  const pointer = walk.read(dst);
  if (operation === BPF_CMPXCHG) readOperand(walk, 0);
  readOperand(walk, src);
  if (!allowsAtomic(pointer, operation)) {
    reject('atomic-not-allowed', EACCES, `BPF_ATOMIC stores into R${dst} ${nameOf(pointer.type)} is not allowed`, dst);
  }
  const result = operation === BPF_CMPXCHG ? 0 : operation & BPF_FETCH ? src : NO_REGISTER;
  if (result === NO_REGISTER) {
    noteStore(walk, src);
  } else {
    walk.entry.note(Flow.Derives, 1 << result, 0);
    walk.write(result, UNKNOWN);
  }
  access(walk, dst, ALIGNED, NO_REGISTER);
  if (result !== NO_REGISTER) access(walk, dst, ALIGNED, result);
  notePointer(walk, walk.peek(dst));
  access(walk, dst, ALIGNED | WRITES, NO_REGISTER);
}
