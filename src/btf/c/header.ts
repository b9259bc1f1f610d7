// `btf dump format c`: types as a header.
import type { Sink } from '../../base/sink.js';
import type { Btf } from '../btf.js';
import { TextBuffer } from '../text-buffer.js';
import { fastHeader } from './fast.js';
import { HeaderText } from './header-text.js';

export interface HeaderOptions {
  /** Only these types and what they need, with no kfunc prototypes. */
  readonly roots?: readonly number[] | undefined;
  /** In the order of ids instead of names. */
  readonly unsorted?: boolean | undefined;
  /** Also compiles as C23, and beside any version of bpf_helpers.h. */
  readonly portable?: boolean | undefined;
}

const BUFFER_BYTES = 1 << 23;
/** Fewer are written before the WebAssembly would be ready. */
const MANY_TYPES = 2000;

export function writeHeader(
  btf: Btf,
  sink: Sink,
  { roots, unsorted = false, portable = false }: HeaderOptions = {},
): void {
  const whole = roots === undefined && btf.typeCount >= MANY_TYPES ? fastHeader(btf, unsorted, portable) : undefined;
  if (whole !== undefined) return sink.bytes(whole);
  const out = new TextBuffer((bytes) => sink.bytes(bytes), BUFFER_BYTES);
  const text = new HeaderText(btf.records, btf.referencedTypes(), out, portable);
  if (roots) text.writeSome([...roots]);
  else text.writeAll(unsorted);
  out.flush();
}
