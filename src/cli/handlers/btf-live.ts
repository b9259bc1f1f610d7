// `btf show`, and the sources of types that are in the simulated kernel.
import { present } from '../../base/errors.js';
import { btfById, btfInfo, listBtf } from '../../commands/btf-objects.js';
import { findMap, findProgram } from '../../commands/handles.js';
import { withKernel } from '../../commands/session.js';
import { btfJson, btfLine } from '../../output/btf.js';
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

export function openLiveSource({ options }: Call, source: Args): Promise<BtfSource> {
  return withKernel(options, 'read', (kernel) => {
    const open = (id: number) => exitingWith(negatedErrno, () => btfById(kernel, id));
    if (source.has('prog')) return { btf: open(findProgram(kernel, handleOf(source.need('PROG'))).btfId) };
    if (!source.has('map')) return { btf: open(source.need('id').value) };
    const { id } = findMap(kernel, handleOf(source.need('MAP')));
    const { btfId, keyTypeId, valueTypeId } = present(kernel.maps.record(id), 'the record of a live map');
    const roots = { key: [keyTypeId], value: [valueTypeId], kv: [keyTypeId, valueTypeId], all: undefined };
    return { btf: open(btfId), roots: roots[source.oneOf('key', 'value', 'all') ?? 'kv'] };
  });
}
