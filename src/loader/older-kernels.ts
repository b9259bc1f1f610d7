// Rewrites an object's types for a kernel that lacks what they use, as libbpf does.
import type { Btf } from '../btf/btf.js';
import { BtfBuilder } from '../btf/builder.js';
import { declarationTags } from '../btf/tags.js';
import { type BtfType, LINKAGE_GLOBAL } from '../btf/types.js';
import { CONTEXT_STRUCTS } from '../spec/kernel-structs.js';
import type { ProgramType } from '../uapi/program-types.js';
import type { FunctionRecord } from '../verifier/request.js';

/** For a kernel that takes no `?` in a section's name. */
export function withPlainSectionNames(btf: Btf): Btf {
  const optional = btf.ofKind('datasec').filter(({ name }) => name.startsWith('?'));
  if (optional.length === 0) return btf;
  const builder = BtfBuilder.from(btf);
  for (const section of optional) builder.replace(section.id, { ...section, name: `_${section.name.slice(1)}` });
  return builder.build(btf.pointerSize);
}

/** Whether a context argument that points to this type is one that libbpf retypes. */
function standsForContext(pointee: BtfType, type: ProgramType): boolean {
  if (pointee.kind === 'struct') return pointee.name === 'pt_regs' && (type === 'kprobe' || type === 'perf_event');
  return pointee.kind === 'void' || (pointee.kind === 'int' && pointee.size === 8 && type.startsWith('raw_tracepoint'));
}

/** For a kernel that ignores `__arg_ctx`, and knows a context only by the name of its struct. */
export function withNamedContexts(btf: Btf, type: ProgramType, functions: readonly FunctionRecord[]): Btf {
  const name = type === 'kprobe' ? 'bpf_user_pt_regs_t' : CONTEXT_STRUCTS[type]?.declared;
  if (name === undefined || ['tracepoint', 'tracing', 'lsm', 'struct_ops', 'ext', 'syscall'].includes(type)) return btf;
  let builder: BtfBuilder | undefined;
  for (const { typeId } of functions) {
    const signature = btf.has(typeId) ? btf.type(typeId) : undefined;
    const prototype =
      signature?.kind === 'func' && signature.linkage === LINKAGE_GLOBAL ? btf.type(signature.type) : undefined;
    if (signature?.kind !== 'func' || prototype?.kind !== 'func_proto') continue;
    const retyped = prototype.params.filter((parameter, index) => {
      const pointer = btf.resolve(parameter.type);
      const isTagged = declarationTags(btf, typeId, index, 'arg:').includes('ctx');
      return isTagged && pointer.kind === 'ptr' && standsForContext(btf.resolve(pointer.type), type);
    });
    if (retyped.length === 0) continue;
    builder ??= BtfBuilder.from(btf);
    const struct = builder.add({ kind: 'struct', name, size: 0, kindFlag: false, members: [] });
    const pointer = builder.add({ kind: 'ptr', name: '', type: struct });
    const params = prototype.params.map((parameter) =>
      retyped.includes(parameter) ? { ...parameter, type: pointer } : parameter,
    );
    builder.replace(typeId, { ...signature, type: builder.add({ ...prototype, params }) });
  }
  return builder?.build(btf.pointerSize) ?? btf;
}
