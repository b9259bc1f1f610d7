// Classes of types that are known to be the same, and the trial that merges two graphs of types.
import type { TypeGraph } from './graph.js';

/** Two types that must be the same for the pair `because` to be. */
interface Pair {
  readonly a: number;
  readonly b: number;
  readonly because: Pair | undefined;
}

/** A union-find. A class is represented by its first type that is no forward declaration. */
export class TypeClasses {
  private readonly parents: Uint32Array;
  /** Pairs that failed, so that one difference deep in a large graph is not sought again from each of its types. */
  private readonly different = new Set<number>();

  constructor(private readonly graph: TypeGraph) {
    this.parents = Uint32Array.from(graph.types, (_, id) => id);
  }

  find(id: number): number {
    while (this.parents[id] !== id) id = this.parents[id];
    return id;
  }

  mergeInto(id: number, representative: number): void {
    this.parents[this.find(id)] = this.find(representative);
  }

  /**
   * Merges two types and, pair by pair, all that they refer to; a forward declaration matches any definition of its
   * tag. Where some pair differs, nothing changes.
   */
  tryMerge(first: number, second: number): boolean {
    const { children, labels, tags, types } = this.graph;
    const merged: number[] = [];
    const pairs: Pair[] = [{ a: first, b: second, because: undefined }];
    for (const pair of pairs) {
      const [a, b] = [this.find(pair.a), this.find(pair.b)];
      if (a === b) continue;
      const forward = types[a].kind === 'fwd' ? a : types[b].kind === 'fwd' ? b : undefined;
      const alike = forward === undefined ? labels[a] === labels[b] : tags[a] === tags[b];
      if (!alike || this.different.has(this.keyOf(a, b))) {
        this.giveUp(pair, merged);
        return false;
      }
      const absorbed = forward ?? Math.max(a, b);
      this.parents[absorbed] = absorbed === a ? b : a;
      merged.push(absorbed);
      if (forward !== undefined) continue;
      children[a].forEach((child, at) => pairs.push({ a: child, b: children[b][at], because: pair }));
    }
    return true;
  }

  private giveUp(failed: Pair, merged: readonly number[]): void {
    for (const id of merged) this.parents[id] = id;
    // The failed pair may differ only through a guess of this trial; remembering it costs at most a duplicate.
    for (let pair = failed.because; pair?.because !== undefined; pair = pair.because) {
      this.different.add(this.keyOf(this.find(pair.a), this.find(pair.b)));
    }
  }

  private keyOf(a: number, b: number): number {
    return Math.min(a, b) * this.parents.length + Math.max(a, b);
  }
}
