// The types that a `btf` command's source names.
import { DrybpfError } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { readBtfFile } from '../../commands/btf-file.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno } from '../failure.js';
import type { Args } from '../syntax/args.js';

export interface BtfSource {
  readonly btf: Btf;
  /** A map's own types, unless all were asked for. */
  readonly roots?: readonly number[] | undefined;
}

export async function openSource({ options }: Call, source: Args): Promise<BtfSource> {
  const path = source.word('file');
  if (path === undefined) throw new DrybpfError('unsupported', 'only a file can be the source of types');
  const btf = await readBtfFile(path, options.baseBtf).catch((error: unknown) =>
    exitingWith(negatedErrno, () => {
      throw error;
    }),
  );
  return { btf };
}
