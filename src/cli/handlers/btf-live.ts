// `btf show`, and the sources of types that are in the simulated kernel.
import { DrybpfError, present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { btfById, btfInfo, listBtf } from '../../commands/btf-objects.js';
import { findMap, findProgram } from '../../commands/handles.js';
import { withKernel } from '../../commands/session.js';
import type { Kernel } from '../../kernel/kernel.js';
import { btfJson, btfLine } from '../../output/btf.js';
import { note } from '../../output/output.js';
import { ENOENT, strerror } from '../../uapi/errno.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno } from '../failure.js';
import type { Args } from '../syntax/args.js';
import type { BtfSource } from './btf-source.js';
import { handleOf } from './handle.js';

export async function show({ args, options, out, json }: Call): Promise<void> {
  const id = args.number('id');
  const found = await withKernel(options, 'read', (kernel) =>
    id === undefined ? listBtf(kernel) : [btfInfo(kernel, id)],
  );
  if (json) json.value(id === undefined ? found.map(btfJson) : btfJson(found[0]));
  else for (const info of found) out.line(btfLine(info));
}

/** bpftool reports missing BTF in two lines, and scripts match either. */
function btfToDump(call: Call, kernel: Kernel, id: number): Btf {
  try {
    return btfById(kernel, id);
  } catch (error) {
    if (error instanceof DrybpfError && error.errno === ENOENT && !call.json) {
      note(call, `Error: get btf by id (${id}): ${strerror(ENOENT)}`);
    }
    throw error;
  }
}

export function openLiveSource(call: Call, source: Args): Promise<BtfSource> {
  return withKernel(call.options, 'read', (kernel) => {
    const open = (id: number) => exitingWith(negatedErrno, () => btfToDump(call, kernel, id));
    if (source.has('prog')) return { btf: open(findProgram(kernel, handleOf(source.need('PROG'))).btfId) };
    if (!source.has('map')) return { btf: open(source.need('id').value) };
    const { id } = findMap(kernel, handleOf(source.need('MAP')));
    const { btfId, keyTypeId, valueTypeId } = present(kernel.maps.record(id), 'the record of a live map');
    const roots = { key: [keyTypeId], value: [valueTypeId], kv: [keyTypeId, valueTypeId], all: undefined };
    return { btf: open(btfId), roots: roots[source.oneOf('key', 'value', 'all') ?? 'kv'] };
  });
}
