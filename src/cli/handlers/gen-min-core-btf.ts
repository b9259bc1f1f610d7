// Handles `gen min_core_btf`.
import { readBtfFile } from '../../commands/btf-file.js';
import { genMinCoreBtf } from '../../commands/gen/min-core-btf.js';
import type { Call } from '../call.js';

export async function minCoreBtf({ args, options }: Call): Promise<void> {
  const kernel = await readBtfFile(args.need('INPUT').text, options.baseBtf);
  genMinCoreBtf(kernel, args.need('OUTPUT').text, args.each('OBJECT'));
}
