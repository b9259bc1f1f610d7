// What records are read from, with a split BTF's base joined on.

export interface RecordSource {
  readonly words: Uint32Array;
  /** The index in `words` of each record, from id 1 on. */
  readonly starts: Uint32Array;
  readonly strings: Uint8Array;
}

export function joinRecords(base: RecordSource, split: RecordSource): RecordSource {
  const words = new Uint32Array(base.words.length + split.words.length);
  const starts = new Uint32Array(base.starts.length + split.starts.length);
  words.set(base.words);
  words.set(split.words, base.words.length);
  starts.set(base.starts);
  starts.set(
    split.starts.map((start) => start + base.words.length),
    base.starts.length,
  );
  return { words, starts, strings: Buffer.concat([base.strings, split.strings]) };
}
