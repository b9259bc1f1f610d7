// bpftool's order for a header, which does not depend on ids and so keeps the headers of two kernels comparable.
import {
  KIND_ARRAY,
  KIND_DECL_TAG,
  KIND_FLOAT,
  KIND_FUNC_PROTO,
  KIND_FWD,
  KIND_INT,
  KIND_PTR,
  KIND_TYPEDEF,
} from '../format.js';
import { MAX_TYPE_DEPTH, tooDeep } from '../limits.js';
import { COMPOSITES, ENUMS, isIn, kindSet, MODIFIERS, type Records } from '../records.js';

/** Kinds that sort with the type that they lead to. */
const LINKS = MODIFIERS | kindSet(KIND_PTR, KIND_ARRAY, KIND_TYPEDEF, KIND_DECL_TAG);
/** Functions, variables and sections put nothing in a header, and need no place in the order. */
const SORTED = LINKS | COMPOSITES | ENUMS | kindSet(KIND_INT, KIND_FLOAT, KIND_FWD, KIND_FUNC_PROTO);

// The groups of a header, in order
const [ANONYMOUS_ENUMS, NAMED_ENUMS, NUMBERS, STRUCTS, FUNCTION_TYPES, OTHERS] = [0, 1, 2, 3, 4, 5];

const POWERS_OF_31 = Array.from({ length: 10 }, (_, power) => 31n ** BigInt(power));
const mix = (hash: bigint, value: bigint): bigint => BigInt.asUintN(64, 31n * hash + value);

const compare = (left: bigint, right: bigint): number => (left < right ? -1 : left > right ? 1 : 0);

export class HeaderOrder {
  /** Each is in the order of ids until `sorted` is asked for it. */
  readonly groups: number[][] = Array.from({ length: OTHERS + 1 }, () => []);
  /** The name of the type at the end of the links, as a string offset. */
  private readonly keys: Uint32Array;
  private readonly hashes = new Map<number, bigint>();

  constructor(private readonly records: Records) {
    this.keys = new Uint32Array(records.typeCount);
    for (let id = 1; id < records.typeCount; id++) if (isIn(SORTED, records.kind(id))) this.place(id);
  }

  sorted(ids: readonly number[]): number[] {
    const { records, keys } = this;
    const blank: number[] = [];
    const others: number[] = [];
    // A third of a kernel's types are prototypes, which have nothing to be sorted by and come first.
    for (const id of ids)
      (keys[id] === 0 && records.nameOffset(id) === 0 && this.hash(id, true) === 0n ? blank : others).push(id);
    others.sort(
      (left, right) =>
        records.compareStrings(keys[left], keys[right]) ||
        records.compareStrings(records.nameOffset(left), records.nameOffset(right)) ||
        compare(this.hash(left, true), this.hash(right, true)),
    );
    return blank.concat(others);
  }

  private place(id: number): void {
    const { records } = this;
    let end = id;
    for (let depth = 0; isIn(LINKS, records.kind(end)); end = records.target(end))
      if (++depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    const kind = records.kind(end);
    const named = records.nameOffset(id) !== 0;
    let group = OTHERS;
    if (isIn(ENUMS, kind) && (named || end === id)) group = named ? NAMED_ENUMS : ANONYMOUS_ENUMS;
    else if ((kind === KIND_INT || kind === KIND_FLOAT) && (named || end === id)) group = NUMBERS;
    else if (isIn(COMPOSITES, kind) && named) group = STRUCTS;
    else if (kind === KIND_FUNC_PROTO && named) group = FUNCTION_TYPES;
    const byFirstEnumerator = group === ANONYMOUS_ENUMS && records.count(id) > 0;
    this.keys[id] = byFirstEnumerator ? records.itemName(id, 0) : records.nameOffset(end);
    this.groups[group].push(id);
  }

  /** Tells apart types of one name by the names within them. */
  private hash(id: number, withMembers: boolean): bigint {
    const { records } = this;
    const kind = records.kind(id);
    if (kind === KIND_FUNC_PROTO) return this.mixName(0n, records.nameOffset(id));
    const key = withMembers ? id : ~id;
    let hash = this.hashes.get(key);
    if (hash !== undefined) return hash;
    hash = this.mixName(0n, records.nameOffset(id));
    if (kind === KIND_ARRAY) hash = mix(hash, BigInt(records.arrayLength(id)));
    if (isIn(LINKS, kind)) hash = mix(hash, this.hash(records.target(id), withMembers));
    const count = isIn(ENUMS, kind) || (withMembers && isIn(COMPOSITES, kind)) ? records.count(id) : 0;
    for (let index = 0; index < count; index++) {
      hash = this.mixName(hash, records.itemName(id, index));
      if (isIn(COMPOSITES, kind)) hash = mix(hash, this.hash(records.itemType(id, index), false));
    }
    this.hashes.set(key, hash);
    return hash;
  }

  private mixName(hash: bigint, offset: number): bigint {
    if (offset === 0) return hash;
    const { strings } = this.records;
    let ofName = 0n;
    // This is `mix` over the bytes, taken nine at a time, which a number still holds exactly.
    for (let at = offset; strings[at] > 0;) {
      let part = 0;
      let count = 0;
      for (; count < 9 && strings[at] > 0; count++) part = 31 * part + ((strings[at++] << 24) >> 24);
      ofName = BigInt.asUintN(64, ofName * POWERS_OF_31[count] + BigInt(part));
    }
    return mix(hash, ofName);
  }
}
