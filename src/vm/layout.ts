// The fixed addresses of guest memory, which compiled code and JavaScript both rely on.

export const PAGE_SIZE = 4096;

/** Below this nothing lives, so a field read through a null pointer is zero. */
export const NULL_ZONE_END = 0x1_0000;

/** Every call takes a whole frame, whatever depth the verifier found. */
export const FRAME_SIZE = 512;

/** Room for 33 tail calls of eight frames each, several times over. */
export const STACK_TOP = 0x10_0000;

/** Words that compiled code and JavaScript exchange. */
export const CONTROL = {
  /** r0 to r10, stored before a probe. */
  registers: STACK_TOP,
  /** What a tail-called program returned. */
  tailResult: STACK_TOP + 96,
  /** The instruction that last called out, and the slot of its program. */
  siteInstruction: STACK_TOP + 104,
  siteProgram: STACK_TOP + 108,
  /** The lowest address of that instruction's frame. */
  frame: STACK_TOP + 112,
  tailCalls: STACK_TOP + 116,
  cpu: STACK_TOP + 120,
  heapEnd: STACK_TOP + 124,
  /** Stands in for arena bytes that are absent or straddle two pages. */
  arenaBounce: STACK_TOP + 128,
} as const;

/** What worlds describe. Stored maps hold these addresses, so the bounds never move. */
export const DESCRIBED_START = 0x100_0000;
export const DESCRIBED_END = 0x200_0000;

export const HEAP_START = DESCRIBED_END;

/** Addresses stay below 2^31, so that they are the same as signed and as unsigned numbers. */
export const MEMORY_LIMIT = 0x7fff_0000;

/** A map entry in guest memory: a word that is 1 while the entry is current, the key, the value. */
export const ENTRY_KEY_OFFSET = 8;
