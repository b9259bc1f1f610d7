// `iter pin`: attaches an object's first program as an iterator.
import { DrybpfError, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { MapShape } from '../kernel/objects.js';
import { hookForSection } from '../loader/attach-points.js';
import type { LoadedObject } from '../loader/load.js';
import { kernelError } from '../maps/errors.js';
import type { LiveMap } from '../maps/live-map.js';
import { EBADF, EINVAL, ENOENT } from '../uapi/errno.js';
import { pinObject } from './handles.js';

/** The iterators that walk one map, and the types of map that each takes. */
const MAP_ITERATORS: ReadonlyMap<string, readonly MapShape['type'][]> = new Map([
  ['bpf_map_elem', ['hash', 'lru_hash', 'array', 'percpu_hash', 'lru_percpu_hash', 'percpu_array']],
  ['bpf_sk_storage_map', ['sk_storage']],
  ['sockmap', ['sockmap', 'sockhash']],
]);

function checkMap(target: string, map: LiveMap | undefined): void {
  const types = MAP_ITERATORS.get(target);
  if (types && !map) throw kernelError(EBADF, `the iterator ${target} needs a map`);
  if (map && !types?.includes(map.descriptor.type)) {
    throw kernelError(EINVAL, `the iterator ${target} takes ${types ? `a map of type ${types.join(', ')}` : 'no map'}`);
  }
}

export function pinIterator(kernel: Kernel, { programs }: LoadedObject, path: string, map: LiveMap | undefined): void {
  const first = [...programs].at(0);
  if (!first) throw new DrybpfError('not_found', "can't find bpf program in objfile", { errno: ENOENT });
  const [{ name, section }, { id }] = first;
  const link = withContext(`attach_iter failed for program ${name}`, () => {
    const hook = hookForSection(section);
    if (hook?.kind !== 'iter') throw kernelError(EINVAL, `its section is ${section}, not iter/TARGET`);
    checkMap(hook.name, map);
    return kernel.hooks.link(id, { ...hook, mapId: map?.id ?? 0 });
  });
  withContext(`pin_iter failed for program ${name} to path ${path}`, () =>
    pinObject(kernel, path, { kind: 'link', id: link.id }, { makeFolders: false }),
  );
}
