// Says whether a declared pointer type is a program type's context.
import type { Btf } from '../../btf/btf.js';
import { type BtfPointer, type BtfType, isComposite } from '../../btf/types.js';
import type { Capabilities } from '../../spec/capabilities.js';
import { CONTEXT_STRUCTS, isViewOf } from '../../spec/kernel-structs.js';
import { programRules } from '../../spec/program-types.js';
import { EINVAL } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';

const REGISTERS_TYPEDEF = 'bpf_user_pt_regs_t';

/** How a pointer's target is written in C; any 64-bit integer is `u64`. A typedef is named only if `keepsTypedef`. */
function spellingOf(btf: Btf, { type: id }: BtfPointer, keepsTypedef = false): string {
  const type: BtfType = keepsTypedef ? btf.skipQualifiers(id) : btf.resolve(id);
  return type.kind === 'int' && type.size === 8 ? 'u64' : `${type.kind} ${type.name}`;
}

const namesRegisters = (btf: Btf, pointer: BtfPointer): boolean =>
  spellingOf(btf, pointer, true) === `typedef ${REGISTERS_TYPEDEF}`;

/** For a parameter with no tag, where only the struct's name can tell. */
export function isContextPointer(btf: Btf, pointer: BtfPointer, type: ProgramType, can: Capabilities): boolean {
  if (type === 'kprobe' && can.argumentTags && namesRegisters(btf, pointer)) return true;
  const target = btf.resolve(pointer.type);
  if (!isComposite(target)) return false;
  const { name } = target;
  const declared = CONTEXT_STRUCTS[type]?.declared;
  // Older kernels compare names even where the context's type has none.
  if (declared === undefined) return !can.argumentTags && name === '' && programRules(type).attachesById === true;
  return (
    name === declared ||
    (type === 'kprobe' && name === REGISTERS_TYPEDEF) ||
    (can.argumentTags && isViewOf(declared, name))
  );
}

const WORDS = /^u64$/;
const ANYTHING = /^/;

/** How programs commonly spell their context, beside its own struct; by attach type for tracing programs. */
const CUSTOMARY: Readonly<Partial<Record<string, RegExp>>> = {
  perf_event: /^struct pt_regs$/,
  raw_tracepoint: WORDS,
  raw_tracepoint_writable: WORDS,
  lsm: WORDS,
  struct_ops: WORDS,
  trace_fentry: WORDS,
  trace_fexit: WORDS,
  modify_return: WORDS,
  trace_raw_tp: /^(u64|struct bpf_raw_tracepoint_args)$/,
  trace_iter: /^struct bpf_iter__/,
  tracepoint: ANYTHING,
  syscall: ANYTHING,
  ext: ANYTHING,
};

/** For a parameter tagged `__arg_ctx`, which may also be a pointer to void. */
export function requireContextType(btf: Btf, pointer: BtfPointer, index: number, { type, attachType }: Program): void {
  const refuse = (fault: string): never => reject('wrong-context-type', EINVAL, `arg#${index} ${fault}`);
  const { kind, name } = btf.resolve(pointer.type);
  if (kind === 'void' || ((type === 'kprobe' || type === 'perf_event') && namesRegisters(btf, pointer))) return;
  if (name === '') refuse("type doesn't have a name");
  const spelling = spellingOf(btf, pointer);
  if (CUSTOMARY[type === 'tracing' ? attachType : type]?.test(spelling)) return;
  const own = `struct ${CONTEXT_STRUCTS[type]?.declared ?? refuse('should be void pointer')}`;
  if (spelling !== own) refuse(`should be \`${own} *\``);
}
