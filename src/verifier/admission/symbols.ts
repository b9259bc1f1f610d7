// What a program gets when it loads the address of one of the kernel's variables or functions.
import type { Btf } from '../../btf/btf.js';
import { EINVAL, ENOENT } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { rejectAt } from '../refusal.js';
import { PERCPU, pointerTo, READ_ONLY, type Reg } from '../state/register.js';
import { kernelTypes, pointerToVariable, usesOwnTypes } from '../types/structs.js';

function isPerCpu(program: Program, btf: Btf, id: number): boolean {
  // An object's own types do not say; nearly all the variables that a kernel's types list are per CPU.
  if (usesOwnTypes(program)) return true;
  return btf.find('.data..percpu', 'datasec')?.entries.some(({ type }) => type === id) ?? false;
}

export function resolveKernelSymbol(program: Program, insn: number): Reg {
  const refuse = (errno: number, text: string): never => rejectAt(insn, 'bad-kernel-symbol', errno, text);
  const id = program.instructions[insn].imm;
  if (program.instructions[insn + 1].imm !== 0) refuse(EINVAL, 'invalid module BTF object FD specified.');
  const btf = kernelTypes(program);
  const symbol = btf.has(id) ? btf.type(id) : refuse(ENOENT, `ldimm64 insn specifies invalid btf_id ${id}.`);
  if (symbol.kind === 'func' && program.can.functionSymbols)
    return pointerTo('mem', { size: 0, dynptrId: 0 }, { flags: READ_ONLY });
  if (symbol.kind !== 'var') {
    const wanted = program.can.functionSymbols ? 'KIND_VAR or KIND_FUNC' : 'KIND_VAR.';
    return refuse(EINVAL, `pseudo btf_id ${id} in ldimm64 isn't ${wanted}`);
  }

  const target = { btf, typeId: symbol.type };
  if (isPerCpu(program, btf, id)) return pointerTo('btf_id', target, { flags: PERCPU });
  const { name } = btf.resolve(symbol.type);
  return pointerToVariable(target, 0) ?? refuse(EINVAL, `ldimm64 unable to resolve the size of type '${name}': -22`);
}
