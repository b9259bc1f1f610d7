// `btf dump format raw`: every field of every record, as text or JSON.
import type { Sink } from '../../base/sink.js';
import type { Btf } from '../btf.js';
import { fastLister } from './fast.js';
import { PlainLister } from './plain.js';
import { type JsonLayout, jsonSyntax, TEXT_SYNTAX } from './syntax.js';

export interface ListingOptions {
  /** The types to list; by default all but the base's. */
  readonly roots?: readonly number[] | undefined;
  readonly json?: JsonLayout | undefined;
}

/** Fewer types are listed sooner than the fast lister starts. */
const MANY_TYPES = 1000;

export function writeListing(btf: Btf, sink: Sink, { roots, json }: ListingOptions = {}): void {
  const { records, firstId, typeCount } = btf;
  btf.checkReferences();
  const syntax = json ? jsonSyntax(json) : TEXT_SYNTAX;
  const plain = new PlainLister(records, syntax);
  const writePlainly = (id: number, index: number): void => {
    if (index > 0) sink.write(syntax.between);
    plain.write(id, sink);
  };
  sink.write(syntax.start);
  if (roots) roots.forEach(writePlainly);
  else {
    const fast = typeCount - firstId >= MANY_TYPES ? fastLister(records, syntax) : undefined;
    for (let id = firstId; id < typeCount;) {
      writePlainly(id, id - firstId);
      id = fast ? fast(id + 1, sink) : id + 1;
    }
  }
  sink.write(syntax.end(roots?.length ?? typeCount - firstId));
}
