// What Linux finds wrong in the parts of a record that decoding passes over.
import {
  COMMON_WORDS,
  ITEM_WORDS,
  KIND_ARRAY,
  KIND_FLOAT,
  KIND_FUNC,
  KIND_FUNC_PROTO,
  KIND_FWD,
  KIND_INT,
} from './format.js';
import { COMPOSITES, ENUMS, isIn, kindSet } from './kinds.js';
import type { Records } from './records.js';

const RESERVED_IN_INFO = 0x60ff0000;
const RESERVED_IN_INT = 0xf0000000;

/** Tags that hold a whole attribute have the flag too, but no simulated kernel knows them. */
const WITH_FLAG = COMPOSITES | ENUMS | kindSet(KIND_FWD);
const WITHOUT_SIZE_OR_TARGET = kindSet(KIND_ARRAY, KIND_FWD);
const WITH_ANY_NAME = kindSet(KIND_INT, KIND_FLOAT);
const WITH_NAMED_ITEMS = COMPOSITES | kindSet(KIND_FUNC_PROTO);

/** Only the offset 0 stands for no name. */
function hasFalseBlank(records: Records, id: number, kind: number): boolean {
  const isFalseBlank = (offset: number): boolean => offset !== 0 && records.strings[offset] === 0;
  const count = isIn(WITH_NAMED_ITEMS, kind) ? records.count(id) : 0;
  for (let index = 0; index < count; index++) if (isFalseBlank(records.itemName(id, index))) return true;
  return !isIn(WITH_ANY_NAME, kind) && isFalseBlank(records.nameOffset(id));
}

export function encodingFaultOf(records: Records, id: number): string | undefined {
  const kind = records.kind(id);
  const start = records.starts[id - 1];
  const reserved =
    (records.words[start + 1] & RESERVED_IN_INFO) |
    (kind === KIND_INT ? records.words[start + COMMON_WORDS] & RESERVED_IN_INT : 0) |
    (isIn(WITHOUT_SIZE_OR_TARGET, kind) ? records.storedSize(id) : 0);
  if (reserved !== 0) return 'bits that must be zero are set';
  if (records.flag(id) && !isIn(WITH_FLAG, kind)) return 'Invalid btf_info kind_flag';
  // A function keeps its linkage there.
  if (records.count(id) > 0 && ITEM_WORDS[kind] === 0 && kind !== KIND_FUNC) return 'vlen != 0';
  return hasFalseBlank(records, id, kind) ? 'Invalid name' : undefined;
}
