// Puts definitions in an order that C accepts, in one walk over the text that each will have. What the text holds by
// value is defined as soon as the walk meets it. What it only names waits in a list, which is written out, a line each,
// just ahead of the text.
import type { int } from '../../base/int.js';
import { malformedBtf } from '../format.js';
import {
  COMPOSITES,
  ENUMS,
  isIn,
  KIND_ARRAY,
  KIND_FUNC_PROTO,
  KIND_FWD,
  KIND_INT,
  KIND_PTR,
  KIND_TYPEDEF,
  kindSet,
  MODIFIERS,
} from '../kinds.js';
import { WalkLimit } from '../limits.js';
import type { Records } from '../records.js';
import type { Statements } from './statements.js';

// How the text uses a type
const BY_VALUE = 0;
const BY_POINTER = 1;
/** Within a part that an earlier text had too, so whatever must be defined for it has been. */
const AGAIN = 2;

// What has become of a type, a bit each
/** Walking it again would define nothing more. */
const SETTLED = 1;
/** It has had its line, or its definition. */
const INTRODUCED = 2;
const OPEN = 4;

const WITH_TARGET = MODIFIERS | kindSet(KIND_PTR, KIND_ARRAY, KIND_FUNC_PROTO, KIND_TYPEDEF);
const WITH_ITEMS = COMPOSITES | kindSet(KIND_FUNC_PROTO);
/** Kinds that pass their own use on to their parts. */
const TRANSPARENT = MODIFIERS | kindSet(KIND_FUNC_PROTO, KIND_TYPEDEF);
/** Kinds that need nothing before them, and so never wait. */
const SELF_CONTAINED = ENUMS | kindSet(KIND_FWD);

export class Definitions {
  private readonly states: Int32Array;
  private readonly limit: WalkLimit;
  /** The lists of all the texts under way, the innermost last. */
  private readonly waiting: int[] = [];

  constructor(
    private readonly records: Records,
    /** A 1 for each id that some type refers to. */
    private readonly referenced: Uint8Array,
    private readonly statements: Statements,
  ) {
    this.states = new Int32Array(records.typeCount);
    this.limit = new WalkLimit(records.words.byteLength);
    this.states[0] = SETTLED | INTRODUCED;
  }

  /** Writes the type's definition, if it has one, after those that it needs. None is written twice. */
  define(id: int): void {
    this.walk(id, BY_VALUE, 0, 0);
    this.waiting.length = 0;
  }

  /** Whether `define` has nothing left to do for this type. */
  isSettled(id: int): boolean {
    return (this.states[id] & SETTLED) !== 0;
  }

  /**
   * `owner` is the struct or typedef whose text has the type, if any. The result says whether the type is familiar: it
   * has a part that was settled before, or that is a definition. bpftool's headers have a familiar typedef at once, even
   * where it could wait.
   */
  private walk(id: int, use: int, owner: int, depth: int): boolean {
    const records = this.records;
    const states = this.states;
    const wasSettled = (states[id] & SETTLED) !== 0;
    if (wasSettled && (owner === 0 || (states[id] & INTRODUCED) !== 0)) return true;
    this.limit.step(id, depth);
    const kind = records.kind(id);
    if (kind === KIND_TYPEDEF) return this.walkTypedef(id, use, depth);
    if (isIn(COMPOSITES, kind)) return this.walkComposite(id, wasSettled ? AGAIN : use, owner, depth);
    if (isIn(WITH_TARGET, kind)) {
      const familiar = this.walkParts(id, wasSettled ? AGAIN : use, owner, depth);
      if (kind === KIND_PTR) states[id] |= SETTLED;
      return familiar || wasSettled;
    }
    // An anonymous enum is written where it is used, if anywhere.
    if (isIn(SELF_CONTAINED, kind) && (records.nameOffset(id) !== 0 || this.referenced[id] === 0)) this.introduce(id);
    else if (kind === KIND_INT || kind === KIND_FWD) this.waiting.push(id);
    states[id] |= SETTLED;
    return wasSettled || isIn(SELF_CONTAINED, kind);
  }

  private walkParts(id: int, use: int, owner: int, depth: int): boolean {
    const records = this.records;
    const kind = records.kind(id);
    const partUse = use === AGAIN || isIn(TRANSPARENT, kind) ? use : kind === KIND_PTR ? BY_POINTER : BY_VALUE;
    let familiar = isIn(WITH_TARGET, kind) && this.walk(records.target(id), partUse, owner, depth + 1);
    const count = isIn(WITH_ITEMS, kind) ? records.count(id) : 0;
    for (let index = 0; index < count; index++) {
      if (this.walk(records.itemType(id, index), partUse, owner, depth + 1)) familiar = true;
    }
    return familiar;
  }

  private walkTypedef(id: int, use: int, depth: int): boolean {
    if (use === AGAIN && (this.states[id] & INTRODUCED) !== 0) return false;
    const first = this.waiting.length;
    const familiar = this.walkParts(id, use, id, depth);
    this.waiting.push(id);
    if (use === AGAIN || (use === BY_POINTER && !familiar)) return false;
    this.introduceWaiting(first);
    this.states[id] |= SETTLED;
    return true;
  }

  private walkComposite(id: int, use: int, owner: int, depth: int): boolean {
    const states = this.states;
    const named = this.records.nameOffset(id) !== 0;
    if (named && use !== BY_VALUE) {
      if (id !== owner) this.waiting.push(id);
      return false;
    }
    if ((states[id] & OPEN) !== 0) throw malformedBtf(`type [${id}] contains itself`);
    states[id] |= OPEN;
    const first = this.waiting.length;
    this.walkParts(id, use, named ? id : owner, depth);
    if (named) {
      this.introduceWaiting(first);
      this.statements.define(id);
    }
    states[id] = named ? SETTLED | INTRODUCED : SETTLED;
    return true;
  }

  private introduceWaiting(first: int): void {
    for (let at = first; at < this.waiting.length; at++) this.introduce(this.waiting[at]);
    this.waiting.length = first;
  }

  private introduce(id: int): void {
    if ((this.states[id] & INTRODUCED) === 0) this.statements.introduce(id);
    this.states[id] |= INTRODUCED;
  }
}
