// Says whether a declared pointer type is a program type's context.
import type { Btf } from '../../btf/btf.js';
import { type BtfPointer, type BtfType, isComposite } from '../../btf/types.js';
import type { Capabilities } from '../../spec/capabilities.js';
import { CONTEXT_STRUCTS, isViewOf } from '../../spec/kernel-structs.js';
import { programRules } from '../../spec/program-types.js';
import type { AttachType } from '../../uapi/attach-types.js';
import { EINVAL } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { reject } from '../refusal.js';

const REGISTERS_TYPEDEF = 'bpf_user_pt_regs_t';

function namesRegisters(btf: Btf, pointer: BtfPointer): boolean {
  const { kind, name } = btf.skipQualifiers(pointer.type);
  return kind === 'typedef' && name === REGISTERS_TYPEDEF;
}

/** For a parameter with no tag, where only the struct's name can tell. */
export function isContextPointer(btf: Btf, pointer: BtfPointer, type: ProgramType, can: Capabilities): boolean {
  if (type === 'kprobe' && can.argumentTags && namesRegisters(btf, pointer)) return true;
  const target = btf.resolve(pointer.type);
  if (type === 'kprobe' && isComposite(target) && target.name === REGISTERS_TYPEDEF) return true;
  const declared = CONTEXT_STRUCTS[type]?.declared;
  if (!isComposite(target)) return false;
  // Older kernels compare names even where the context's type has none.
  if (declared === undefined)
    return !can.argumentTags && target.name === '' && programRules(type).attachesById === true;
  return target.name === declared || (can.argumentTags && isViewOf(declared, target.name));
}

/** The types, beside the context's own struct, that programs commonly declare their context as. */
function isCustomary(target: BtfType, type: ProgramType, attachType: AttachType): boolean {
  const isWord = target.kind === 'int' && target.size === 8;
  const struct = target.kind === 'struct' ? target.name : '';
  switch (type) {
    case 'perf_event':
      return struct === 'pt_regs';
    case 'raw_tracepoint':
    case 'raw_tracepoint_writable':
    case 'lsm':
    case 'struct_ops':
      return isWord;
    case 'tracing':
      if (attachType === 'trace_iter') return struct.startsWith('bpf_iter__');
      return isWord || (attachType === 'trace_raw_tp' && struct === 'bpf_raw_tracepoint_args');
    case 'tracepoint':
    case 'syscall':
    case 'ext':
      return true;
    default:
      return false;
  }
}

/** For a parameter tagged `__arg_ctx`, which may also be a pointer to void. */
export function requireContextType(
  btf: Btf,
  pointer: BtfPointer,
  index: number,
  type: ProgramType,
  attachType: AttachType,
): void {
  if ((type === 'kprobe' || type === 'perf_event') && namesRegisters(btf, pointer)) return;
  const target = btf.resolve(pointer.type);
  if (target.kind === 'void') return;
  const refuse = (fault: string): never => reject('wrong-context-type', EINVAL, `arg#${index} ${fault}`);
  if (target.name === '') refuse("type doesn't have a name");
  if (isCustomary(target, type, attachType)) return;
  const declared = CONTEXT_STRUCTS[type]?.declared ?? refuse('should be void pointer');
  if (target.kind !== 'struct' || target.name !== declared) refuse(`should be \`struct ${declared} *\``);
}
