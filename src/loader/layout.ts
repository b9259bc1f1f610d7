// Lays a program out: its own code, then every function that it can reach, in the order that libbpf finds them.
import { DrybpfError } from '../base/errors.js';
import { declarationTags } from '../btf/tags.js';
import type { BpfObject, FunctionSpec, ProgramSpec } from '../object/model.js';
import { ENOENT } from '../uapi/errno.js';
import { notLoaded } from './failure.js';

/** Four times what any kernel takes, so that the kernel's own refusal is seen for all but absurd sizes. */
const MAX_INSTRUCTIONS = 4_000_000;

/** Each function, in order, with the index of its first instruction. */
export type Layout = ReadonlyMap<FunctionSpec, number>;

/** Nothing calls it, so only a tag on the program names it. Several tags are left for the kernel to refuse. */
function exceptionCallbackOf({ btf, subprograms }: BpfObject, program: ProgramSpec): FunctionSpec | undefined {
  const signature = program.signatures.at(0);
  const names = btf && signature ? declarationTags(btf, signature.typeId, -1, 'exception_callback:') : [];
  if (names.length === 0) return undefined;
  const callback = subprograms.find(({ name }) => name === names[0]);
  if (callback === undefined) throw notLoaded(`cannot find exception callback '${names[0]}'`, ENOENT);
  if (callback.linkage !== 'global')
    throw notLoaded(`exception callback ${callback.name} must be a global non-hidden function`);
  return names.length === 1 ? callback : undefined;
}

export function layOut(object: BpfObject, program: ProgramSpec): Layout {
  const starts = new Map<FunctionSpec, number>();
  const callback = exceptionCallbackOf(object, program);
  const waiting: FunctionSpec[] = callback ? [callback, program] : [program];
  let end = 0;
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    if (starts.has(next)) continue;
    starts.set(next, end);
    end += next.instructions.length;
    if (end > MAX_INSTRUCTIONS) throw new DrybpfError('limit', `the program has over ${MAX_INSTRUCTIONS} instructions`);
    for (const reference of next.references.toReversed()) {
      if (reference.kind === 'function') waiting.push(reference.callee);
    }
  }
  return starts;
}

/** The functions' records with their new indexes. A program that has none of its own goes without. */
export function gatherRecords<T extends { readonly insn: number }>(
  layout: Layout,
  what: string,
  recordsOf: (spec: FunctionSpec) => readonly T[],
): T[] {
  const gathered: T[] = [];
  for (const [spec, start] of layout) {
    const records = recordsOf(spec);
    if (records.length === 0 && start === 0) break;
    if (records.length === 0) throw notLoaded(`function '${spec.name}' has no ${what} in .BTF.ext`, ENOENT);
    for (const record of records) gathered.push(start === 0 ? record : { ...record, insn: record.insn + start });
  }
  return gathered;
}
