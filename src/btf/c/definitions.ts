// Puts definitions in an order that C accepts, in one walk over the text that each will have. What the text holds by
// value is defined as soon as the walk meets it. What it only names waits in a list, which is written out, a line each,
// just ahead of the text.
import { KIND_ARRAY, KIND_FUNC_PROTO, KIND_FWD, KIND_INT, KIND_PTR, KIND_TYPEDEF, malformedBtf } from '../format.js';
import { WalkLimit } from '../limits.js';
import { COMPOSITES, ENUMS, isIn, kindSet, MODIFIERS, type Records } from '../records.js';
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
  private readonly states: Uint8Array;
  private readonly referenced: Uint8Array;
  private readonly limit: WalkLimit;
  /** The lists of all the texts under way, the innermost last. */
  private readonly waiting: number[] = [];
  private waitingCount = 0;

  constructor(
    private readonly records: Records,
    private readonly statements: Statements,
  ) {
    this.referenced = records.referencedTypes();
    this.states = new Uint8Array(records.typeCount);
    this.states[0] = SETTLED | INTRODUCED;
    this.limit = new WalkLimit(records.words.byteLength);
  }

  /** Writes the type's definition, if it has one, after those that it needs. None is written twice. */
  define(id: number): void {
    this.walk(id, BY_VALUE, 0, 0);
    this.waitingCount = 0;
  }

  /** Whether `define` has nothing left to do for this type. */
  isSettled(id: number): boolean {
    return (this.states[id] & SETTLED) !== 0;
  }

  /**
   * `owner` is the struct or typedef whose text has the type, if any. The result says whether the type is familiar: it
   * has a part that was settled before, or that is a definition. bpftool's headers have a familiar typedef at once, even
   * where it could wait.
   */
  private walk(id: number, use: number, owner: number, depth: number): boolean {
    const { records, states } = this;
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
    else if (kind === KIND_INT || kind === KIND_FWD) this.waiting[this.waitingCount++] = id;
    states[id] |= SETTLED;
    return wasSettled || isIn(SELF_CONTAINED, kind);
  }

  private walkParts(id: number, use: number, owner: number, depth: number): boolean {
    const { records } = this;
    const kind = records.kind(id);
    const partUse = use === AGAIN || isIn(TRANSPARENT, kind) ? use : kind === KIND_PTR ? BY_POINTER : BY_VALUE;
    let familiar = isIn(WITH_TARGET, kind) && this.walk(records.target(id), partUse, owner, depth + 1);
    const count = isIn(WITH_ITEMS, kind) ? records.count(id) : 0;
    for (let index = 0; index < count; index++) {
      if (this.walk(records.itemType(id, index), partUse, owner, depth + 1)) familiar = true;
    }
    return familiar;
  }

  private walkTypedef(id: number, use: number, depth: number): boolean {
    if (use === AGAIN && (this.states[id] & INTRODUCED) !== 0) return false;
    const first = this.waitingCount;
    const familiar = this.walkParts(id, use, id, depth);
    this.waiting[this.waitingCount++] = id;
    if (use === AGAIN || (use === BY_POINTER && !familiar)) return false;
    this.introduceWaiting(first);
    this.states[id] |= SETTLED;
    return true;
  }

  private walkComposite(id: number, use: number, owner: number, depth: number): boolean {
    const { states } = this;
    const named = this.records.nameOffset(id) !== 0;
    if (named && use !== BY_VALUE) {
      if (id !== owner) this.waiting[this.waitingCount++] = id;
      return false;
    }
    if ((states[id] & OPEN) !== 0) throw malformedBtf(`type [${id}] contains itself`);
    states[id] |= OPEN;
    const first = this.waitingCount;
    this.walkParts(id, use, named ? id : owner, depth);
    if (named) {
      this.introduceWaiting(first);
      this.statements.define(id);
    }
    states[id] = named ? SETTLED | INTRODUCED : SETTLED;
    return true;
  }

  private introduceWaiting(first: number): void {
    for (let at = first; at < this.waitingCount; at++) this.introduce(this.waiting[at]);
    this.waitingCount = first;
  }

  private introduce(id: number): void {
    if ((this.states[id] & INTRODUCED) === 0) this.statements.introduce(id);
    this.states[id] |= INTRODUCED;
  }
}
