// Translates calls: to the program's own functions, to helpers and kfuncs, and tail calls.
import { isSubprogramCall, type Instruction } from '../../isa/instruction.js';
import type { ArgumentKind, ResultKind } from '../calls/define.js';
import { CONTROL, FRAME_SIZE } from '../layout.js';
import {
  EXTEND_SIGNED,
  EXTEND_UNSIGNED,
  F64,
  F64_FROM_U32,
  F64_FROM_U64,
  I32,
  I64,
  I64_CONST,
  LOAD,
  RETURN,
  WRAP,
  i32,
  type ValueType,
} from '../../base/wasm/opcodes.js';
import { LOCAL, type Emitter } from './emitter.js';
import { BPF_FUNCTION, extensionImport, subprogramAt, type Callee } from './linkage.js';
import { emitLookup } from './lookup.js';

/** Only an `i64` costs an allocation on its way to JavaScript. */
const ARGUMENTS: Readonly<Record<ArgumentKind, [ValueType, ...conversion: number[]]>> = {
  ptr: [I32, WRAP],
  int: [I32, WRAP],
  u32: [F64, WRAP, F64_FROM_U32],
  wide: [F64, F64_FROM_U64],
  s64: [I64],
};

const RESULTS: Readonly<Record<ResultKind, [ValueType | undefined, ...conversion: number[]]>> = {
  void: [undefined, I64_CONST, 0],
  ptr: [I32, EXTEND_UNSIGNED],
  u32: [I32, EXTEND_UNSIGNED],
  int: [I32, EXTEND_SIGNED],
  s64: [I64],
};

/** Calls a function with the arguments on the stack, or the extension that stands in for it. */
export function callFunction(out: Emitter, subprogram: number): void {
  if (out.linkage.replaced.has(subprogram)) out.callImport(extensionImport(subprogram), BPF_FUNCTION);
  else out.callOwn(subprogram);
}

/** The module's own functions are the program's, then these. */
export const ownFunction = ({ program }: Emitter, name: 'entry' | 'loop'): number =>
  program.subprograms.length + (name === 'entry' ? 0 : 1);

function callWithFrame(out: Emitter, callee: number): void {
  for (let register = 1; register <= 5; register++) out.read(register);
  out.get(LOCAL.frame).i32(FRAME_SIZE).op(i32.sub);
  callFunction(out.saveSteps(), callee);
  out.write(0).loadSteps();
}

function callHost(out: Emitter, { name, signature }: Callee, at: number): void {
  out.leave(at);
  const params = signature.args.map((kind, index) => {
    const [type, ...conversion] = ARGUMENTS[kind];
    out.read(index + 1).op(...conversion);
    return type;
  });
  const [result, ...conversion] = RESULTS[signature.result];
  out.callImport(name, { params, result });
  out
    .op(...conversion)
    .write(0)
    .loadSteps();
}

/** The chain is at most 33 long, so an ordinary call whose result is returned at once will do. */
function tailCall(out: Emitter, at: number): void {
  out.leave(at).read(1, i32).read(2, i32).read(3, i32).builtin('vm.tailCall');
  out.when(() => out.i32(0).access(LOAD[8], CONTROL.tailResult).op(RETURN));
}

export function emitCall(out: Emitter, insn: Instruction, at: number): void {
  const { linkage, program } = out;
  if (isSubprogramCall(insn)) return callWithFrame(out, subprogramAt(program, at));
  const callee = linkage.calleeAt(at);
  const inlined = callee.overridden ? undefined : callee.name;
  const { map } = program.facts[at];
  const plan = inlined === 'bpf_map_lookup_elem' && map !== undefined ? linkage.lookupPlan(map) : undefined;

  if (linkage.probes.has('call')) out.probe('probe.call', at);
  if (plan) emitLookup(out, plan, () => callHost(out, callee, at));
  else if (inlined === 'bpf_tail_call') tailCall(out, at);
  else if (inlined === 'bpf_loop') callWithFrame(out, ownFunction(out, 'loop'));
  else callHost(out, callee, at);
  if (linkage.probes.has('call')) out.probe('probe.return', at);
}
