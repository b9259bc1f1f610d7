// The types that a `btf` command's source names.
import { DrybpfError } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { readBtfFile } from '../../commands/btf-file.js';
import type { Call } from '../call.js';
import { Failure } from '../failure.js';
import type { Args } from '../syntax/args.js';
import { btfFileStatus } from './libbpf-status.js';

export interface BtfSource {
  readonly btf: Btf;
  /** A map's own types, unless all were asked for. */
  readonly roots?: readonly number[] | undefined;
}

export async function openSource(call: Call, source: Args): Promise<BtfSource> {
  const path = source.word('file');
  if (path === undefined) return (await import('./btf-live.js')).openLiveSource(call, source);
  try {
    return { btf: await readBtfFile(path, call.options.baseBtf) };
  } catch (error) {
    throw error instanceof DrybpfError ? new Failure(error, btfFileStatus(error)) : error;
  }
}
