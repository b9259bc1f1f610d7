// `bpf_loop` as a function of the module's own, so that its callback is called without leaving WebAssembly.
import { isFunctionLoad } from '../../isa/instruction.js';
import { E2BIG, EINVAL } from '../../uapi/errno.js';
import { MAX_LOOPS } from '../limits.js';
import type { WasmFunction } from '../../base/wasm/module.js';
import { BR, EMPTY, END, EXTEND_UNSIGNED, I64, LOOP, RETURN, UNREACHABLE, i32, i64 } from '../../base/wasm/opcodes.js';
import { LOCAL, type Emitter } from './emitter.js';
import { BPF_FUNCTION, subprogramAt } from './linkage.js';

/** Registers: r0, then the helper's arguments. */
const [INDEX, COUNT, CALLBACK, CONTEXT, FLAGS] = [0, 1, 2, 3, 4];

/** The program's functions whose address is taken, each with an instruction that takes it. */
function callbacksOf({ program }: Emitter): Map<number, number> {
  const callbacks = new Map<number, number>();
  program.request.instructions.forEach((insn, at) => {
    if (isFunctionLoad(insn) && program.facts[at].reached) callbacks.set(subprogramAt(program, at), at);
  });
  return callbacks;
}

export function loopFunction(out: Emitter): WasmFunction {
  const finish = (result: () => Emitter): Emitter => out.when(() => result().op(RETURN));
  out.read(FLAGS).i64(0).op(i64.ne);
  finish(() => out.i64(-EINVAL));
  out.read(COUNT, i32).i32(MAX_LOOPS).op(i32.gtU);
  finish(() => out.i64(-E2BIG));

  for (const [subprogram, at] of callbacksOf(out)) {
    out.read(CALLBACK).i64(out.linkage.addressAt(at)).op(i64.eq);
    out.when(() => {
      out.op(LOOP, EMPTY).read(INDEX).read(COUNT, i32).op(EXTEND_UNSIGNED, i64.eq);
      finish(() => out.read(INDEX));
      out.read(INDEX).read(CONTEXT).i64(0).i64(0).i64(0).get(LOCAL.frame).callOwn(subprogram);
      out.read(INDEX).i64(1).op(i64.add).write(INDEX).i64(0).op(i64.ne);
      finish(() => out.read(INDEX));
      out.indexed(BR, 0).op(END);
    });
  }
  return { name: 'loop', label: 'vm.loop', type: BPF_FUNCTION, locals: [I64], code: out.op(UNREACHABLE) };
}
