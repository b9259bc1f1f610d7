// Handles `gen min_core_btf`.
import { DrybpfError } from '../../base/errors.js';
import { readBtfFile } from '../../commands/btf-file.js';
import { genMinCoreBtf } from '../../commands/gen/min-core-btf.js';
import type { Call } from '../call.js';
import { Failure } from '../failure.js';
import { btfFileStatus } from './libbpf-status.js';

export async function minCoreBtf({ args, options }: Call): Promise<void> {
  const input = args.need('INPUT').text;
  try {
    const kernel = await readBtfFile(input, options.baseBtf, `failed to parse BTF file '${input}'`);
    genMinCoreBtf(kernel, args.need('OUTPUT').text, args.each('OBJECT'));
  } catch (error) {
    throw error instanceof DrybpfError ? new Failure(error, btfFileStatus(error)) : error;
  }
}
