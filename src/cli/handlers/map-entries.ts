// The `map` commands on one entry: update, lookup, getnext, delete, and those for queues and stacks.
import { withContext } from '../../base/errors.js';
import { findMap } from '../../commands/handles.js';
import { typesOf } from '../../commands/map-info.js';
import { withKernel } from '../../commands/session.js';
import { deleteElement, lookupElement, nextKey, popElement, updateElement } from '../../maps/syscall.js';
import { printEntry, printNextKey, printNotFound } from '../../output/map-entry.js';
import { note } from '../../output/output.js';
import { ENOENT } from '../../uapi/errno.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno, wrongCall } from '../failure.js';
import { handleOf } from './handle.js';
import { ElementReader } from './map-element.js';

const NOT_FOUND = -ENOENT & 0xff;

/** A failed system call reads "`failure`: cause", and its errno is the exit status. */
const systemCall = <T>(failure: string, work: () => T): T =>
  exitingWith(negatedErrno, () => withContext(failure, work));

export async function update(call: Call): Promise<void> {
  const reader = new ElementReader(call);
  await withKernel(call.options, 'write', (kernel) => {
    const map = findMap(kernel, reader.handle);
    const { key, value, flags } = reader.read(kernel, map, ['key', 'value']);
    systemCall('update failed', () => updateElement(map, key, value, flags));
    if (map.descriptor.type === 'prog_array' && kernel.pins.pathsOf({ kind: 'map', id: map.id }).length === 0) {
      note(call, 'Warning: this update is lost, since Linux empties a program array that is not pinned');
    }
  });
}

export function lookup(call: Call): Promise<number> {
  const reader = new ElementReader(call);
  return withKernel(call.options, 'read', (kernel) => {
    const map = findMap(kernel, reader.handle);
    const isFilter = map.descriptor.type === 'bloom_filter';
    const { key, value: candidate } = reader.read(kernel, map, [isFilter ? 'value' : 'key']);
    const value = systemCall('lookup failed', () =>
      isFilter ? map.mayContain(candidate) && candidate : lookupElement(map, key),
    );
    if (value) printEntry(call, map, typesOf(kernel, map), { key, value });
    else printNotFound(call, key);
    return value ? 0 : NOT_FOUND;
  });
}

export function getNext(call: Call): Promise<void> {
  const reader = new ElementReader(call);
  return withKernel(call.options, 'read', (kernel) => {
    const map = findMap(kernel, reader.handle);
    const key = reader.isAtEnd ? undefined : reader.read(kernel, map, ['key']).key;
    const next = systemCall("can't get next key", () => nextKey(map, key));
    printNextKey(call, key, next);
  });
}

export function remove(call: Call): Promise<void> {
  const reader = new ElementReader(call);
  return withKernel(call.options, 'write', (kernel) => {
    const map = findMap(kernel, reader.handle);
    if (map.descriptor.keySize === 0 && reader.isAtEnd) {
      throw wrongCall(`did not find key: a map of type ${map.descriptor.type} has none to delete by`);
    }
    const { key } = reader.read(kernel, map, ['key']);
    systemCall('delete failed', () => deleteElement(map, key));
  });
}

export async function pop(call: Call): Promise<number> {
  const { map, types, value } = await withKernel(call.options, 'write', (kernel) => {
    const map = findMap(kernel, handleOf(call.args.need('MAP')));
    return { map, types: typesOf(kernel, map), value: systemCall('pop failed', () => popElement(map)) };
  });
  if (value) printEntry(call, map, types, { key: new Uint8Array(), value });
  else if (!call.json) call.out.line('Error: empty map');
  return value ? 0 : NOT_FOUND;
}

export function freeze({ options, args }: Call): Promise<void> {
  return withKernel(options, 'write', (kernel) => {
    const map = findMap(kernel, handleOf(args.need('MAP')));
    systemCall('failed to freeze map', () => kernel.maps.freeze(map));
  });
}
