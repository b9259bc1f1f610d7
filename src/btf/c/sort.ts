// bpftool's order for a header, which does not depend on ids and so keeps the headers of two kernels comparable.
import type { int } from '../../base/int.js';
import {
  COMPOSITES,
  ENUMS,
  isIn,
  KIND_ARRAY,
  KIND_DECL_TAG,
  KIND_FLOAT,
  KIND_FUNC_PROTO,
  KIND_FWD,
  KIND_INT,
  KIND_PTR,
  KIND_TYPEDEF,
  kindSet,
  MODIFIERS,
} from '../kinds.js';
import { MAX_TYPE_DEPTH, tooDeep } from '../limits.js';
import type { Records } from '../records.js';
import { Hash } from './hash.js';

/** Kinds that sort with the type that they lead to. */
const LINKS = MODIFIERS | kindSet(KIND_PTR, KIND_ARRAY, KIND_TYPEDEF, KIND_DECL_TAG);
/** Functions, variables and sections put nothing in a header, and need no place in the order. */
const SORTED = LINKS | COMPOSITES | ENUMS | kindSet(KIND_INT, KIND_FLOAT, KIND_FWD, KIND_FUNC_PROTO);

// The groups of a header, in order
const ANONYMOUS_ENUMS = 0;
const NAMED_ENUMS = 1;
const NUMBERS = 2;
const STRUCTS = 3;
const FUNCTION_TYPES = 4;
const OTHERS = 5;

const BLANK = new Hash();

/** A comparison of two of these needs nothing else, as it must where there are no closures. */
class Entrant {
  constructor(
    readonly order: HeaderOrder,
    readonly id: int,
  ) {}
}

export class HeaderOrder {
  /** Each is in the order of ids until `sorted` is asked for it. */
  readonly groups: int[][] = [];
  /** The name of the type at the end of the links, as a string offset. */
  private readonly keys: Int32Array;
  private readonly hashes: Map<int, Hash> = new Map<int, Hash>();

  constructor(private readonly records: Records) {
    this.keys = new Int32Array(records.typeCount);
    while (this.groups.length <= OTHERS) this.groups.push([]);
    for (let id = 1; id < records.typeCount; id++) if (isIn(SORTED, records.kind(id))) this.place(id);
  }

  sorted(ids: int[]): int[] {
    const sorted: int[] = [];
    const others: Entrant[] = [];
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index];
      // A third of a kernel's types are prototypes, which have nothing to be sorted by and come first.
      if (this.keys[id] === 0 && this.records.nameOffset(id) === 0 && this.hash(id, true).compare(BLANK) === 0)
        sorted.push(id);
      else others.push(new Entrant(this, id));
    }
    others.sort((left: Entrant, right: Entrant): int => left.order.compare(left.id, right.id));
    for (let index = 0; index < others.length; index++) sorted.push(others[index].id);
    return sorted;
  }

  private compare(left: int, right: int): int {
    const records = this.records;
    return (
      records.compareStrings(this.keys[left], this.keys[right]) ||
      records.compareStrings(records.nameOffset(left), records.nameOffset(right)) ||
      this.hash(left, true).compare(this.hash(right, true)) ||
      left - right
    );
  }

  private place(id: int): void {
    const records = this.records;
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
  private hash(id: int, withMembers: boolean): Hash {
    const records = this.records;
    const kind = records.kind(id);
    if (kind === KIND_FUNC_PROTO && records.nameOffset(id) === 0) return BLANK;
    const key = withMembers ? id : ~id;
    if (this.hashes.has(key)) return this.hashes.get(key) || BLANK;
    const hash = new Hash();
    hash.mixName(records.strings, records.nameOffset(id));
    if (kind === KIND_ARRAY) hash.mix(0, records.arrayLength(id));
    if (isIn(LINKS, kind)) hash.mixHash(this.hash(records.target(id), withMembers));
    const count = isIn(ENUMS, kind) || (withMembers && isIn(COMPOSITES, kind)) ? records.count(id) : 0;
    for (let index = 0; index < count; index++) {
      hash.mixName(records.strings, records.itemName(id, index));
      if (isIn(COMPOSITES, kind)) hash.mixHash(this.hash(records.itemType(id, index), false));
    }
    this.hashes.set(key, hash);
    return hash;
  }
}
