// Reads the keywords that choose how a typed value is printed as C.
import type { ValueStyle } from '../../btf/values/print.js';
import { wrongCall } from '../failure.js';
import type { Args } from '../syntax/args.js';

const MAX_INDENT = 255;

export function indentOf(args: Args): number {
  const indent = args.number('indent') ?? 0;
  if (indent > MAX_INDENT) throw wrongCall(`indent ${indent} is over the limit of ${MAX_INDENT}`);
  return indent;
}

export const styleOf = (args: Args): ValueStyle => ({
  compact: args.has('compact'),
  skipNames: args.has('skip_names'),
  emitZeroes: args.has('emit_zeroes'),
  strings: args.has('strings'),
  indent: indentOf(args),
});
