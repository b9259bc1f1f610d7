// The BTF that maps and programs were created with, by id.
import { present } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { Lifetime } from './lifetime.js';
import type { Store } from './store.js';

export class Btfs {
  private readonly idsOfKnown = new WeakMap<Btf, number>();

  constructor(
    private readonly store: Store,
    private readonly lifetime: Lifetime,
  ) {}

  /** Ascending. `KERNEL_BTF_ID` is not among them. */
  ids(): number[] {
    return this.store.catalog.btfIds.filter((id) => this.lifetime.isVisible('btf', id));
  }

  get(id: number): Btf | undefined {
    if (!this.lifetime.isVisible('btf', id)) return undefined;
    const btf = present(this.store.btfs.get(id), `the BTF with id ${id}`);
    this.idsOfKnown.set(btf, id);
    return btf;
  }

  /** The same object always gets the same id; none gets 0. */
  add(btf: Btf | undefined): number {
    if (!btf) return 0;
    const known = this.idsOfKnown.get(btf);
    if (known !== undefined && this.lifetime.isVisible('btf', known)) return known;
    const id = ++this.store.catalog.lastIds.btf;
    this.store.catalog.btfIds.push(id);
    this.store.btfs.set(id, btf);
    this.lifetime.adopt('btf', id);
    this.idsOfKnown.set(btf, id);
    return id;
  }
}
