// Why a program is rejected, and where its verification effort went. Plain data; the names are those of the JSON.

export type Place = {
  readonly insn: number;
  /** These are null for a program without line information. */
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
  /** The source line with its indentation, so that `column` counts in it. */
  readonly text: string | null;
};

export type Note = {
  readonly message: string;
  readonly location: Place | null;
};

export type Explanation = {
  /** Names the rule that was broken, such as `packet-out-of-range`. */
  readonly kind: string;
  /** What is wrong. */
  readonly message: string;
  /** Null where no one instruction is at fault. */
  readonly location: Place | null;
  /** What led there: where the value came from, how it was checked, where it was lost. */
  readonly notes: readonly Note[];
  /** What usually mends it. */
  readonly help: string | null;
};

export type HotLine = {
  /** Its busiest instruction. */
  readonly location: Place;
  /** Instructions processed, over all paths. */
  readonly insns: number;
};

export type HotLoop = HotLine & {
  /** A callback is a loop too: a helper calls it round after round. */
  readonly kind: 'loop' | 'callback';
  /** How often the verifier came to its head. */
  readonly rounds: number;
};

/** Each list starts with the costliest. */
export type Hotspots = {
  readonly lines: readonly HotLine[];
  readonly loops: readonly HotLoop[];
};
