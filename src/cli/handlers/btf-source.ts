// The types that a `btf` command's source names.
import { DrybpfError } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { readBtfFile } from '../../commands/btf-file.js';
import type { Call } from '../call.js';
import { Failure, negatedErrno } from '../failure.js';
import type { Args } from '../syntax/args.js';

export interface BtfSource {
  readonly btf: Btf;
  /** A map's own types, unless all were asked for. */
  readonly roots?: readonly number[] | undefined;
}

/** bpftool exits with libbpf's error: ENODATA for an ELF file without BTF, and its own number for any other file. */
const statusOf = (error: DrybpfError): number =>
  error.errno !== undefined ? negatedErrno(error) : error.code === 'not_found' ? 195 : 95;

export async function openSource(call: Call, source: Args): Promise<BtfSource> {
  const path = source.word('file');
  if (path === undefined) return (await import('./btf-live.js')).openLiveSource(call, source);
  try {
    return { btf: await readBtfFile(path, call.options.baseBtf) };
  } catch (error) {
    throw error instanceof DrybpfError && error.code !== 'usage' ? new Failure(error, statusOf(error)) : error;
  }
}
