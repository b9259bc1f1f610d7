// The text of a header, in the manner of vmlinux.h. This and all that it calls is also compiled to WebAssembly; see
// wasm/index.ts for what that rules out.
import type { int } from '../../base/int.js';
import { KIND_DECL_TAG, KIND_FUNC } from '../kinds.js';
import type { Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { Definitions } from './definitions.js';
import { DECLARED_BY_LIBBPF } from './portable.js';
import { HeaderOrder } from './sort.js';
import { Statements } from './statements.js';
import { CWriter } from './writer.js';

function unlessDefined(macro: string, line: string): string {
  return `#ifndef ${macro}\n${line}\n#endif\n\n`;
}

const OPENING =
  '#ifndef __VMLINUX_H__\n#define __VMLINUX_H__\n\n' +
  unlessDefined(
    'BPF_NO_PRESERVE_ACCESS_INDEX',
    '#pragma clang attribute push (__attribute__((preserve_access_index)), apply_to = record)',
  ) +
  unlessDefined('__ksym', '#define __ksym __attribute__((section(".ksyms")))') +
  unlessDefined('__weak', '#define __weak __attribute__((weak))');
const CLOSING = `${unlessDefined('BPF_NO_PRESERVE_ACCESS_INDEX', '#pragma clang attribute pop')}#endif /* __VMLINUX_H__ */\n`;

export class HeaderText {
  private readonly writer: CWriter;
  private readonly definitions: Definitions;

  /** `referenced` has a 1 for each id that some type refers to. */
  constructor(
    private readonly records: Records,
    referenced: Uint8Array,
    private readonly out: TextBuffer,
    private readonly portable: boolean,
  ) {
    const writer = new CWriter(records, out);
    this.writer = writer;
    this.definitions = new Definitions(records, referenced, new Statements(records, writer, out, portable));
  }

  /** Only these types and what they need. */
  writeSome(roots: int[]): void {
    this.out.ascii(OPENING);
    for (let index = 0; index < roots.length; index++) this.definitions.define(roots[index]);
    this.out.ascii(CLOSING);
  }

  writeAll(unsorted: boolean): void {
    this.out.ascii(OPENING);
    if (unsorted) for (let id = 1; id < this.records.typeCount; id++) this.definitions.define(id);
    else this.defineSorted();
    this.declareKfuncs();
    this.out.ascii(CLOSING);
  }

  private defineSorted(): void {
    const order = new HeaderOrder(this.records);
    const last = order.groups.length - 1;
    // bpftool 7.5 passes over the first type in the order, taking it for void, which in truth leads the last group.
    let skipsFirst = !this.portable;
    for (let rank = 0; rank <= last; rank++) {
      const group = order.groups[rank];
      // Most of a late group is written by then, and need not be sorted.
      const left: int[] = [];
      for (let index = 0; index < group.length; index++)
        if (!this.definitions.isSettled(group[index])) left.push(group[index]);
      const ids = order.sorted(left);
      for (let index = skipsFirst && rank < last ? 1 : 0; index < ids.length; index++)
        this.definitions.define(ids[index]);
      if (group.length > 0) skipsFirst = false;
    }
  }

  private declareKfuncs(): void {
    const records = this.records;
    this.out.ascii('\n/* BPF kfuncs */\n#ifndef BPF_NO_KFUNC_PROTOTYPES\n');
    for (let id = 1; id < records.typeCount; id++) {
      if (records.kind(id) !== KIND_DECL_TAG || !records.stringIs(records.nameOffset(id), 'bpf_kfunc')) continue;
      const kfunc = records.target(id);
      const tagsWholeType = records.signedWord(records.item(id, 0)) === -1;
      if (!tagsWholeType || records.kind(kfunc) !== KIND_FUNC) continue;
      if (this.portable && DECLARED_BY_LIBBPF.includes(records.string(records.nameOffset(kfunc)))) continue;
      this.out.ascii('extern ');
      this.writer.declaration(records.target(kfunc), records.nameOffset(kfunc), 0);
      this.out.ascii(' __weak __ksym;\n');
    }
    this.out.ascii('#endif\n\n');
  }
}
