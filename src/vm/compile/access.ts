// Translates loads, stores and atomics.
import { present } from '../../base/errors.js';
import * as bpf from '../../isa/instruction.js';
import { SK_BUFF } from '../../spec/contexts/layouts.js';
import { CONTROL, FRAME_SIZE, PAGE_SIZE } from '../layout.js';
import {
  EXTEND_UNSIGNED,
  I32,
  I32_LOAD,
  I64,
  LOAD,
  LOAD_SIGNED,
  RETURN,
  STORE,
  WRAP,
  i32,
  i64,
} from '../../base/wasm/opcodes.js';
import { BINARY_OPERATIONS } from './arithmetic.js';
import { LOCAL, type Emitter } from './emitter.js';

const PAGE_BITS = Math.log2(PAGE_SIZE);
const NO_QUEUE_MAPPING = 0xffff;
const { queue_mapping, tc_index, tc_classid } = SK_BUFF.fields;
/** Fields that `__sk_buff` shows with 32 bits and Linux keeps in 16. */
const NARROW_FIELDS: readonly number[] = [queue_mapping.offset, tc_index.offset, tc_classid.offset];

/** A page that is in guest memory is reached directly; JavaScript sees to the rest. */
function pushArenaAddress(out: Emitter, base: number, off: number, size: number): void {
  const { pageTable } = present(out.linkage.arena, 'the arena');
  const withinPage = (): Emitter =>
    out
      .get(LOCAL.address)
      .i32(PAGE_SIZE - 1)
      .op(i32.and);
  out.read(base, i32).i32(off).op(i32.add).tee(LOCAL.address);
  out.i32(PAGE_BITS).op(i32.shrU).i32(2).op(i32.shl).access(I32_LOAD, pageTable).tee(LOCAL.entry).op(i32.eqz);
  withinPage()
    .i32(PAGE_SIZE - size)
    .op(i32.gtU, i32.or);
  out.choose(
    I32,
    () => out.get(LOCAL.address).i32(size).builtin('vm.openArena'),
    () => withinPage().get(LOCAL.entry).op(i32.add),
  );
  out.tee(LOCAL.address);
}

function finishWrite(out: Emitter, at: number): void {
  if (out.program.facts[at].pointer !== 'arena') return;
  out.get(LOCAL.address).i32(CONTROL.arenaBounce).op(i32.eq);
  out.when(() => out.builtin('vm.closeArena'));
}

/** Pushes an address and returns the offset that the access must add to it. */
function pushAddress(out: Emitter, { code, off }: bpf.Instruction, base: number, at: number): number {
  if (out.program.facts[at].pointer === 'arena') {
    pushArenaAddress(out, base, off, bpf.accessSizeOf(code));
    return 0;
  }
  if (base === bpf.FRAME_POINTER && off >= -FRAME_SIZE) {
    out.get(LOCAL.frame);
    return FRAME_SIZE + off;
  }
  out.read(base, i32);
  if (off >= 0) return off;
  out.i32(off).op(i32.add);
  return 0;
}

export function emitLoad(out: Emitter, insn: bpf.Instruction, at: number): void {
  const { code, dst, src, off } = insn;
  const opcode = (bpf.modeOf(code) === bpf.BPF_MEMSX ? LOAD_SIGNED : LOAD)[bpf.accessSizeOf(code)];
  const { mayFault, pointer } = out.program.facts[at];
  if (mayFault && pointer !== 'arena') {
    out.read(src).i64(off).op(i64.add).tee(LOCAL.value);
    out.i32(0).access(I32_LOAD, CONTROL.heapEnd).op(EXTEND_UNSIGNED, i64.ltU);
    out.choose(
      I64,
      () => out.get(LOCAL.value).op(WRAP).access(opcode),
      () => out.i64(0),
    );
  } else out.access(opcode, pushAddress(out, insn, src, at));
  out.write(dst);
}

export function emitStore(out: Emitter, insn: bpf.Instruction, at: number): void {
  const { code, dst, src, off, imm } = insn;
  const { facts, request } = out.program;
  const value = (): Emitter => (bpf.classOf(code) === bpf.BPF_ST ? out.i64(imm) : out.read(src));
  const toSkb = facts[at].pointer === 'ctx' && request.type.startsWith('sched_');
  const store = (): void => {
    const offset = pushAddress(out, insn, dst, at);
    value().access(STORE[toSkb && NARROW_FIELDS.includes(off) ? 2 : bpf.accessSizeOf(code)], offset);
  };
  if (toSkb && off === queue_mapping.offset) value().i64(NO_QUEUE_MAPPING).op(i64.ltU).when(store);
  else store();
  finishWrite(out, at);
}

/** One program runs at a time, so a plain load and store are atomic. */
export function emitAtomic(out: Emitter, insn: bpf.Instruction, at: number): void {
  const { code, dst, src, imm } = insn;
  const size = bpf.accessSizeOf(code);
  const offset = pushAddress(out, insn, dst, at);
  out.tee(LOCAL.address).access(LOAD[size], offset).set(LOCAL.value);
  if (imm === bpf.BPF_CMPXCHG) {
    const width = size === 8 ? i64 : i32;
    out.get(LOCAL.value).op(...(size === 8 ? [] : [WRAP]));
    out.read(0, width).op(width.eq);
    out.when(() => out.get(LOCAL.address).read(src).access(STORE[size], offset));
  } else {
    out.get(LOCAL.address).read(src);
    if (imm !== bpf.BPF_XCHG) {
      out.get(LOCAL.value).op(i64[present(BINARY_OPERATIONS[imm & ~bpf.BPF_FETCH], 'the atomic operation')]);
    }
    out.access(STORE[size], offset);
  }
  if (imm & bpf.BPF_FETCH) out.get(LOCAL.value).write(imm === bpf.BPF_CMPXCHG ? 0 : src);
  finishWrite(out, at);
}

/** The classic packet loads. One that falls outside the packet ends the function with 0. */
export function emitPacketLoad(out: Emitter, { code, src, imm }: bpf.Instruction): void {
  out.i32(imm);
  if (bpf.modeOf(code) === bpf.BPF_IND) out.read(src, i32).op(i32.add);
  out.i32(bpf.accessSizeOf(code)).builtin('vm.loadPacket').write(0);
  out.read(0).i64(0).op(i64.ltS);
  out.when(() => out.saveSteps().i64(0).op(RETURN));
}
