// Where a command's results, notes and errors go.
import type { Sink } from '../base/sink.js';
import { printableLines } from '../base/text.js';
import type { JsonWriter } from './json.js';

export interface Output {
  /** Standard output. Under `--json`, write only through `json`. */
  readonly out: Sink;
  readonly err: Sink;
  /** Set under `--json`. Writing nothing gives `null`. */
  readonly json: JsonWriter | undefined;
  /** Whether each stream is a terminal that may be coloured; see `palette`. */
  readonly colour: { readonly out: boolean; readonly err: boolean };
}

/** Writes a line to standard error at once, after what standard output has pending. */
export function note({ out, err }: Output, text: string): void {
  out.flush();
  err.line(printableLines(text));
  err.flush();
}
