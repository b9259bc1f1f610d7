// `btf dump format c`: types as a header, in the manner of vmlinux.h.
import type { Sink } from '../../base/sink.js';
import type { Btf } from '../btf.js';
import { KIND_DECL_TAG, KIND_FUNC } from '../format.js';
import type { Records } from '../records.js';
import { TextBuffer } from '../text-buffer.js';
import { Definitions } from './definitions.js';
import { isDeclaredByLibbpf } from './portable.js';
import { HeaderOrder } from './sort.js';
import { Statements } from './statements.js';
import { CWriter } from './writer.js';

export interface HeaderOptions {
  /** Only these types and what they need, with no kfunc prototypes. */
  readonly roots?: readonly number[] | undefined;
  /** In the order of ids instead of names. */
  readonly unsorted?: boolean | undefined;
  /** Also compiles as C23, and beside any version of bpf_helpers.h. */
  readonly portable?: boolean | undefined;
}

/** Holds a kernel's header whole: optimised code that meets its first flush has to be compiled again. */
const BUFFER_BYTES = 1 << 23;

const unlessDefined = (macro: string, line: string): string => `#ifndef ${macro}\n${line}\n#endif\n\n`;

const OPENING =
  '#ifndef __VMLINUX_H__\n#define __VMLINUX_H__\n\n' +
  unlessDefined(
    'BPF_NO_PRESERVE_ACCESS_INDEX',
    '#pragma clang attribute push (__attribute__((preserve_access_index)), apply_to = record)',
  ) +
  unlessDefined('__ksym', '#define __ksym __attribute__((section(".ksyms")))') +
  unlessDefined('__weak', '#define __weak __attribute__((weak))');
const CLOSING = `${unlessDefined('BPF_NO_PRESERVE_ACCESS_INDEX', '#pragma clang attribute pop')}#endif /* __VMLINUX_H__ */\n`;

export function writeHeader(btf: Btf, sink: Sink, { roots, unsorted, portable = false }: HeaderOptions = {}): void {
  const { records } = btf;
  const out = new TextBuffer((bytes) => sink.bytes(bytes), BUFFER_BYTES);
  const writer = new CWriter(records, out);
  const definitions = new Definitions(records, new Statements(records, writer, out, portable));
  out.ascii(OPENING);
  if (roots) for (const id of roots) definitions.define(id);
  else {
    if (unsorted) for (let id = 1; id < records.typeCount; id++) definitions.define(id);
    else defineSorted(records, definitions, portable);
    writeKfuncs(records, writer, out, portable);
  }
  out.ascii(CLOSING);
  out.flush();
}

function defineSorted(records: Records, definitions: Definitions, portable: boolean): void {
  const order = new HeaderOrder(records);
  // bpftool 7.5 passes over the first type in the order, taking it for void, which in truth leads the last group.
  const shortened = portable ? undefined : order.groups.slice(0, -1).find((group) => group.length > 0);
  for (const group of order.groups) {
    // Most of a late group is written by then, and need not be sorted.
    const ids = order.sorted(group.filter((id) => !definitions.isSettled(id)));
    for (let index = group === shortened ? 1 : 0; index < ids.length; index++) definitions.define(ids[index]);
  }
}

function writeKfuncs(records: Records, writer: CWriter, out: TextBuffer, portable: boolean): void {
  out.ascii('\n/* BPF kfuncs */\n#ifndef BPF_NO_KFUNC_PROTOTYPES\n');
  for (let id = 1; id < records.typeCount; id++) {
    if (records.kind(id) !== KIND_DECL_TAG || !records.stringIs(records.nameOffset(id), 'bpf_kfunc')) continue;
    const kfunc = records.target(id);
    const tagsWholeType = (records.words[records.item(id, 0)] | 0) === -1;
    if (!tagsWholeType || records.kind(kfunc) !== KIND_FUNC) continue;
    if (portable && isDeclaredByLibbpf(records.string(records.nameOffset(kfunc)))) continue;
    out.ascii('extern ');
    writer.declare(records.target(kfunc), records.nameOffset(kfunc), 0);
    out.ascii(' __weak __ksym;\n');
  }
  out.ascii('#endif\n\n');
}
