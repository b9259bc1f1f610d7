// `btf dump format raw`: every field of every record, as text or JSON.
import type { Sink } from '../../base/sink.js';
import type { Btf } from '../btf.js';
import { FastLister } from './fast.js';
import { PlainLister } from './plain.js';
import { type JsonLayout, jsonSyntax, TEXT_SYNTAX } from './syntax.js';

export interface ListingOptions {
  /** The types to list; by default all but the base's. */
  readonly roots?: readonly number[] | undefined;
  readonly json?: JsonLayout | undefined;
}

/** Leaves most of the fast lister's buffer for the type that comes next. */
const FLUSH_AT = 1 << 16;

export function writeListing(btf: Btf, sink: Sink, { roots, json }: ListingOptions = {}): void {
  const { records, firstId, typeCount } = btf;
  records.checkReferences();
  const syntax = json ? jsonSyntax(json) : TEXT_SYNTAX;
  const plain = new PlainLister(records, syntax);
  const writePlainly = (id: number, index: number): void => {
    if (index > 0) sink.write(syntax.between);
    plain.write(id, sink);
  };
  sink.write(syntax.start);
  if (roots) roots.forEach(writePlainly);
  else {
    const fast = new FastLister(records, syntax);
    for (let id = firstId; id < typeCount;) {
      writePlainly(id, id - firstId);
      id = writeRun(fast, id + 1, typeCount, sink);
    }
  }
  sink.write(syntax.end(roots?.length ?? typeCount - firstId));
}

/** Writes types until one needs the plain path, and gives that one's id. */
function writeRun(fast: FastLister, first: number, typeCount: number, sink: Sink): number {
  let id = first;
  let length;
  do {
    length = 0;
    for (let end; id < typeCount && length < FLUSH_AT && (end = fast.write(id, length)) >= 0; id++) length = end;
    if (length > 0) sink.bytes(fast.bytes.subarray(0, length));
  } while (length >= FLUSH_AT);
  return id;
}
