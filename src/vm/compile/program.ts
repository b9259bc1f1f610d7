// Compiles a verified program to one WebAssembly module.
import type { Executable } from '../host.js';
import { CONTROL, FRAME_SIZE, STACK_TOP, MEMORY_LIMIT } from '../layout.js';
import { ModuleBuilder, type WasmFunction } from '../../base/wasm/module.js';
import {
  BR_IF,
  EMPTY,
  END,
  EXTEND_UNSIGNED,
  GLOBAL_SET,
  I32,
  I32_STORE,
  I64,
  LOOP,
  i32,
} from '../../base/wasm/opcodes.js';
import { callFunction, ownFunction } from './calls.js';
import { Emitter, LOCAL_TYPES, STEPS_GLOBAL } from './emitter.js';
import { emitFunction } from './function.js';
import { BPF_FUNCTION, functionExport, type Linkage } from './linkage.js';
import { loopFunction } from './loop.js';

export interface Compiled {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The functions that an instance must be given. */
  readonly imports: readonly string[];
}

export function functionName({ request, subprograms }: Executable, index: number): string {
  const record = request.functions.find(({ insn }) => insn === subprograms[index].start);
  return (record && request.btf?.nameOf(record.typeId)) || (index === 0 && request.name) || `function_${index}`;
}

/** The program as a whole, which is what an exception unwinds to. */
function entryFunction(out: Emitter, throws: boolean): WasmFunction {
  BPF_FUNCTION.params.forEach((_, local) => out.get(local));
  if (throws && !out.linkage.replaced.has(0)) out.builtin('vm.guard');
  else callFunction(out, 0);
  return { name: 'entry', label: 'vm.entry', type: BPF_FUNCTION, locals: [], code: out };
}

/** Runs the program `count` times on one context, each time with a full allowance of steps. */
function repeatFunction(out: Emitter): WasmFunction {
  const [context, count, steps] = [0, 1, 2];
  const result = 3;
  out.op(LOOP, EMPTY).get(steps).indexed(GLOBAL_SET, STEPS_GLOBAL);
  out.i32(0).i32(0).access(I32_STORE, CONTROL.tailCalls);
  out.get(context).op(EXTEND_UNSIGNED).i64(0).i64(0).i64(0).i64(0);
  out
    .i32(STACK_TOP - FRAME_SIZE)
    .callOwn(ownFunction(out, 'entry'))
    .set(result);
  out.get(count).i32(1).op(i32.sub).tee(count).indexed(BR_IF, 0).op(END).get(result);
  return {
    name: 'repeat',
    label: 'vm.repeat',
    type: { params: [I32, I32, I32], result: I64 },
    locals: [I64],
    code: out,
  };
}

export function compile(program: Executable, linkage: Linkage): Compiled {
  const module = new ModuleBuilder({ sharedBytes: MEMORY_LIMIT, globals: ['steps'] });
  const emitter = (): Emitter => new Emitter(program, linkage, module);
  program.subprograms.forEach((range, index) => {
    const code = emitter();
    emitFunction(code, range);
    const label = functionName(program, index);
    module.add({ name: functionExport(index), label, type: BPF_FUNCTION, locals: LOCAL_TYPES, code });
  });
  module.add(entryFunction(emitter(), module.importNames.includes('bpf_throw')));
  module.add(loopFunction(emitter()));
  module.add(repeatFunction(emitter()));
  return { bytes: module.encode(), imports: module.importNames };
}
