// Cuts a kernel's BTF down to the types and members that some objects' CO-RE relocations need.
import type { Btf } from '../btf/btf.js';
import { BtfBuilder } from '../btf/builder.js';
import type { BtfExt, CoreKind } from '../btf/ext.js';
import { childrenOf, isComposite, mapChildren, type BtfDefinition, type BtfType } from '../btf/types.js';
import type { Access } from '../core/access.js';
import { CoreRelocator } from '../core/relocate.js';

/**
 * How much of a type a relocation looks at. `value`: as far as pointers and members, which stay out. `shape`: through
 * pointers too. `contents`: members too, except in the struct that a pointer leads to, which is `pointee`.
 */
type Reach = 'value' | 'shape' | 'contents' | 'pointee';

function reachBelow(type: BtfType, reach: Reach): Reach | undefined {
  if (isComposite(type)) return reach === 'contents' ? reach : undefined;
  if (type.kind === 'ptr') return reach === 'value' ? undefined : reach === 'shape' ? reach : 'pointee';
  return reach === 'pointee' && (type.kind === 'array' || type.kind === 'func_proto') ? 'contents' : reach;
}

export class MinimalBtf {
  /** For each type that is kept, the indexes of its members that are. */
  private readonly kept = new Map<number, Set<number>>();
  private readonly visited = new Set<string>();

  /** Split BTF gives a result that stands alone, with what it needs of the base. */
  constructor(private readonly kernel: Btf) {}

  addObject(btf: Btf, { coreRelocations }: BtfExt): void {
    const relocator = new CoreRelocator(btf, this.kernel);
    for (const relocation of [...coreRelocations.values()].flat()) {
      // Where several types match they agree, so one is enough.
      const match = relocator.fixupFor(relocation).matches.at(0);
      if (match !== undefined) this.keepAccess(match, relocation.kind);
    }
  }

  encode(): Uint8Array {
    const ids = [...this.kept.keys()].sort((a, b) => a - b);
    const newIds = new Map(ids.map((id, at) => [id, at + 1]));
    const builder = new BtfBuilder({ littleEndian: this.kernel.littleEndian });
    for (const id of ids) builder.add(mapChildren(this.trimmed(id), (child) => newIds.get(child) ?? 0));
    return builder.encode();
  }

  private trimmed(id: number): BtfDefinition {
    const type = this.kernel.type(id);
    if (!isComposite(type)) return type;
    return { ...type, kindFlag: false, members: type.members.filter((_, at) => this.membersKept(id).has(at)) };
  }

  private membersKept(id: number): Set<number> {
    const members = this.kept.get(id) ?? new Set();
    this.kept.set(id, members);
    return members;
  }

  private keepAccess(access: Access, kind: CoreKind): void {
    if (access.about === 'type') return this.keep(access.root, kind === 'type_matches' ? 'contents' : 'shape');
    this.keep(access.root, 'value');
    for (const step of access.about === 'field' ? access.steps : []) {
      if (step.kind === 'member') this.membersKept(step.parent.id).add(step.index);
      this.keep(step.type, 'value');
    }
  }

  private keep(root: number, rootReach: Reach): void {
    const pending: [number, Reach][] = [[root, rootReach]];
    for (const [id, reach] of pending) {
      if (id === 0 || this.visited.has(`${id} ${reach}`)) continue;
      this.visited.add(`${id} ${reach}`);
      const type = this.kernel.type(id);
      const [members, below] = [this.membersKept(id), reachBelow(type, reach)];
      if (below === undefined) continue;
      childrenOf(type).forEach((child, at) => {
        members.add(at);
        pending.push([child, below]);
      });
    }
  }
}
