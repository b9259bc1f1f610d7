// Map look-ups that stay inside WebAssembly.
import { CONTROL, ENTRY_KEY_OFFSET } from '../layout.js';
import { I32, I32_LOAD, I32_STORE, LOAD, WRAP, i32, i64 } from '../../base/wasm/opcodes.js';
import { LOCAL, type Emitter } from './emitter.js';
import type { LookupPlan } from './linkage.js';

/** 2^64 over the golden ratio: multiplying by it carries every bit of a key into the top ones. */
const HASH_MULTIPLIER = 0x9e3779b97f4a7c15n;
const KEY = 2;

/** The widest loads that cover a key exactly. */
function piecesOf(keySize: number): { offset: number; load: number }[] {
  const pieces = [];
  let offset = 0;
  for (const size of [8, 4, 2, 1]) {
    for (; offset + size <= keySize; offset += size) pieces.push({ offset, load: LOAD[size] });
  }
  return pieces;
}

/** Moves the address on the stack to this CPU's value, or with `sub` back from it. */
function applyCpu(out: Emitter, { cpuStride }: LookupPlan, opcode = i32.add): void {
  if (cpuStride > 0) out.i32(0).access(I32_LOAD, CONTROL.cpu).i32(cpuStride).op(i32.mul, opcode);
}

function indexArray(out: Emitter, plan: LookupPlan & { kind: 'array' }): void {
  out.read(KEY, i32).access(I32_LOAD).tee(LOCAL.slot).i32(plan.entries).op(i32.ltU);
  out.choose(
    I32,
    () => applyCpu(out.get(LOCAL.slot).i32(plan.stride).op(i32.mul).i32(plan.base).op(i32.add), plan),
    () => out.i32(0),
  );
  out.write(0, i32);
}

function probeCache(out: Emitter, plan: LookupPlan & { kind: 'cache' }, callHelper: () => void): void {
  const pieces = piecesOf(plan.keySize);
  out.i64(0);
  for (const { offset, load } of pieces) {
    out.read(KEY, i32).access(load, offset).op(i64.xor).i64(HASH_MULTIPLIER).op(i64.mul);
  }
  out.i64(64 - plan.bits).op(i64.shrU, WRAP);
  out.i32(2).op(i32.shl).tee(LOCAL.slot).access(I32_LOAD, plan.table);

  // An empty slot leads into the null zone, where the entry reads as no longer current.
  out.tee(LOCAL.entry).access(I32_LOAD);
  for (const { offset, load } of pieces) {
    out.get(LOCAL.entry).access(load, ENTRY_KEY_OFFSET + offset);
    out.read(KEY, i32).access(load, offset).op(i64.eq, i32.and);
  }
  const hit = (): void => applyCpu(out.get(LOCAL.entry).i32(plan.valueOffset).op(i32.add), plan);
  const remember = (): void => {
    applyCpu(out.get(LOCAL.slot).read(0, i32).i32(plan.valueOffset).op(i32.sub), plan, i32.sub);
    out.access(I32_STORE, plan.table);
  };
  const miss = (): void => {
    callHelper();
    out.read(0, i32).when(remember).read(0, i32);
  };
  out.choose(I32, hit, miss).write(0, i32);
}

export function emitLookup(out: Emitter, plan: LookupPlan, callHelper: () => void): void {
  if (plan.kind === 'array') indexArray(out, plan);
  else probeCache(out, plan, callHelper);
}
