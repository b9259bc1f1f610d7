// Finding the objects that a command names by id, name, tag or pin, and pinning them.
import { dirname } from 'node:path';
import { DrybpfError, present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import type { LinkRecord, ObjectKind, ObjectRef, ProgramRecord } from '../kernel/objects.js';
import { kernelError } from '../maps/errors.js';
import type { LiveMap } from '../maps/live-map.js';
import { MAX_NAME_LENGTH } from '../spec/map-types.js';
import { EEXIST, ENOENT } from '../uapi/errno.js';

export type Handle =
  { readonly by: 'id'; readonly id: number } | { readonly by: 'name' | 'tag' | 'pinned'; readonly text: string };

const BY_ID_FAILURE: Record<ObjectKind, (id: number) => string> = {
  map: (id) => `get map by id (${id})`,
  prog: (id) => `get by id (${id})`,
  link: (id) => `failed to get link with ID ${id}`,
};

function named<Item>(kernel: Kernel, kind: ObjectKind, handle: Handle, get: (id: number) => Item | undefined): Item {
  if (handle.by === 'id') {
    return withContext(BY_ID_FAILURE[kind](handle.id), () => {
      const item = get(handle.id);
      if (item === undefined) throw kernelError(ENOENT);
      return item;
    });
  }
  const pinned = withContext(`bpf obj get (${handle.text})`, () => kernel.pins.open(handle.text));
  if (pinned.kind !== kind) throw new DrybpfError('usage', `incorrect object type: ${pinned.kind}`);
  return present(get(pinned.id), 'a pinned object');
}

function some<Item>(found: Item[], noun: string, { by, text }: { by: string; text: string }): Item[] {
  if (found.length === 0) throw new DrybpfError('not_found', `no ${noun} has the ${by} '${text}'`, { errno: ENOENT });
  return found;
}

function only<Item extends { id: number }>(found: readonly Item[], noun: string): Item {
  if (found.length === 1) return found[0];
  const ids = found.map(({ id }) => id).join(', ');
  throw new DrybpfError('conflict', `several ${noun}s match this handle: those with the ids ${ids}`);
}

/** At least one. */
export function findMaps(kernel: Kernel, handle: Handle): LiveMap[] {
  if (handle.by === 'id' || handle.by === 'pinned') return [named(kernel, 'map', handle, (id) => kernel.maps.get(id))];
  if (handle.text.length > MAX_NAME_LENGTH) {
    const short = handle.text.slice(0, MAX_NAME_LENGTH);
    throw new DrybpfError('usage', `can't parse name: a map keeps ${MAX_NAME_LENGTH} characters of it, '${short}'`);
  }
  const found = kernel.maps.all().flatMap(({ id, name }) => (name === handle.text && kernel.maps.get(id)) || []);
  return some(found, 'map', handle);
}

/** At least one. */
export function findPrograms(kernel: Kernel, handle: Handle): ProgramRecord[] {
  const { programs } = kernel;
  if (handle.by === 'id' || handle.by === 'pinned') return [named(kernel, 'prog', handle, (id) => programs.get(id))];
  const { by, text } = handle;
  if (by === 'tag' && !/^[\da-f]{16}$/i.test(text)) {
    throw new DrybpfError('usage', `can't parse tag: expected 16 hex digits, got '${text}'`);
  }
  const found = programs.all().filter(({ tag, name }) => (by === 'tag' ? tag === text.toLowerCase() : name === text));
  return some(found, 'program', handle);
}

export const findMap = (kernel: Kernel, handle: Handle): LiveMap => only(findMaps(kernel, handle), 'map');

export const findProgram = (kernel: Kernel, handle: Handle): ProgramRecord =>
  only(findPrograms(kernel, handle), 'program');

export const findLink = (kernel: Kernel, handle: Handle): LinkRecord =>
  named(kernel, 'link', handle, (id) => kernel.hooks.getLink(id));

const alreadyPinned = (path: string): Error =>
  new DrybpfError('conflict', `can't pin BPF object: path '${path}' already exists`, { errno: EEXIST });

function checkFolder({ pins }: Kernel, path: string): void {
  if (pins.hasFolder(path)) return;
  throw new DrybpfError('io', `can't pin BPF object: dir '${dirname(path)}' doesn't exist`, { errno: ENOENT });
}

export function checkCanPin(kernel: Kernel, path: string): void {
  checkFolder(kernel, path);
  if (kernel.pins.isTaken(path)) throw alreadyPinned(path);
}

/** `kernel.pins.add`, failing in bpftool's words. */
export function pinObject(kernel: Kernel, path: string, object: ObjectRef, { makeFolders = true } = {}): void {
  if (!makeFolders) checkFolder(kernel, path);
  try {
    withContext(`can't pin the object (${path})`, () => kernel.pins.add(path, object));
  } catch (error) {
    if (!(error instanceof DrybpfError) || error.errno !== EEXIST) throw error;
    throw alreadyPinned(path);
  }
}
