// Checks a program's function and line records against its code, and names its subprograms from them.
import { present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { declarationTags } from '../../btf/tags.js';
import { type BtfFunction, type BtfPrototype, LINKAGE_GLOBAL } from '../../btf/types.js';
import { EBADF, EEXIST, EINVAL, ENOENT } from '../../uapi/errno.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import type { VerifyRequest } from '../request.js';
import { fitsRegister, prototypeOf } from '../types/shapes.js';

export interface Declaration {
  readonly btf: Btf;
  readonly func: BtfFunction;
  readonly prototype: BtfPrototype;
}

const badRecord = (text: string): never => reject('bad-function-info', EINVAL, text);
const badLine = (text: string): never => reject('bad-line-info', EINVAL, text);

/** A subprogram's type, once the records are checked; undefined for a program that has none. */
export function declarationOf({ btf, functions }: VerifyRequest, subprogram: number): Declaration | undefined {
  if (btf === undefined || functions.length === 0) return undefined;
  const func = btf.type(functions[subprogram].typeId);
  return func.kind === 'func' ? { btf, func, prototype: present(prototypeOf(btf, func.id), 'a prototype') } : undefined;
}

/** What can be checked before the code is split into subprograms. */
export function checkFunctionInfoEarly({ request }: Program): void {
  const { btf, functions } = request;
  if (functions.length === 0) return;
  if (btf === undefined) reject('bad-function-info', EBADF, '');
  functions.forEach(({ insn, typeId }, index) => {
    if (index === 0 && insn !== 0) badRecord(`nonzero insn_off ${insn} for the first func info record`);
    if (index > 0 && insn <= functions[index - 1].insn) {
      badRecord(`same or smaller insn offset (${insn}) than previous func info record (${functions[index - 1].insn})`);
    }
    if (!btf.has(typeId) || btf.kindOf(typeId) !== 'func') badRecord(`invalid type id ${typeId} in func info`);
    if (prototypeOf(btf, typeId) === undefined) badRecord('');
  });
}

/** Where the function starts that the main program's `exception_callback` tag names; 0 if none. */
export function findExceptionCallback({ request, can }: Program): number {
  const main = can.exceptions ? declarationOf(request, 0) : undefined;
  const names = main === undefined ? [] : declarationTags(main.btf, main.func.id, -1, 'exception_callback:');
  if (main === undefined || names.length === 0) return 0;
  const refuse = (text: string, errno = EINVAL): never => reject('bad-exception-callback', errno, text);
  if (names.length > 1) refuse('multiple exception callback tags for main subprog', EEXIST);
  const [name] = names;
  const func = main.btf.find(name, 'func') ?? refuse(`exception callback '${name}' could not be found in BTF`, ENOENT);
  if (func.linkage !== LINKAGE_GLOBAL) refuse(`exception callback '${name}' must have global linkage`);
  const record = request.functions.findLast(({ typeId }) => typeId === func.id);
  if (record === undefined) return refuse('exception callback type id not found in func_info');
  return record.insn === 0 ? refuse('invalid exception callback insn_off in func_info: 0') : record.insn;
}

export function checkFunctionInfo(program: Program): void {
  const { request, subprograms } = program;
  if (request.functions.length > 0 && request.functions.length !== subprograms.length) {
    badRecord("number of funcs in func_info doesn't match number of subprogs");
  }
  for (const subprogram of subprograms) {
    const declared = declarationOf(request, subprogram.index);
    if (declared !== undefined) {
      if (request.functions[subprogram.index].insn !== subprogram.start) {
        badRecord("func_info BTF section doesn't match subprog layout in BPF program");
      }
      subprogram.name = declared.func.name;
      subprogram.isGlobal = declared.func.linkage === LINKAGE_GLOBAL;
    }
    // Both of these can return from the function they are in, with a number.
    const abrupt = subprogram.hasAbsoluteLoad ? 'LD_ABS' : subprogram.hasTailCall ? 'tail_call' : undefined;
    if (abrupt === undefined || subprogram.index === 0) continue;
    if (declared === undefined) reject('abrupt-return', EINVAL, `${abrupt} is not allowed in subprogs without BTF`);
    if (!fitsRegister(declared.btf.resolve(declared.prototype.type))) {
      reject('abrupt-return', EINVAL, `${abrupt} is only allowed in functions that return 'int'.`);
    }
  }
  checkLineRecords(program);
}

function checkLineRecords({ request: { lines }, instructions, subprograms }: Program): void {
  if (lines.length === 0) return;
  let covered = 0;
  lines.forEach(({ insn }, index) => {
    const previous = index === 0 ? 0 : lines[index - 1].insn;
    if ((index > 0 && insn <= previous) || insn >= instructions.length) {
      badLine(
        `Invalid line_info[${index}].insn_off:${insn} (prev_offset:${previous} prog->len:${instructions.length})`,
      );
    }
    if (instructions[insn].code === 0) badLine(`Invalid insn code at line_info[${index}].insn_off`);
    if (covered === subprograms.length) return;
    if (subprograms[covered].start < insn) badLine(`missing bpf_line_info for func#${covered}`);
    if (subprograms[covered].start === insn) covered++;
  });
  if (covered < subprograms.length) {
    badLine(`missing bpf_line_info for ${subprograms.length - covered} funcs starting from func#${covered}`);
  }
}
