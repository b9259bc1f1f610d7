// What a kernel keeps its objects in, and the store that keeps them in memory.
import type { Btf } from '../btf/btf.js';
import { kernelError } from '../maps/errors.js';
import { MemoryTable, type Table } from '../maps/table.js';
import { EEXIST, ENOENT } from '../uapi/errno.js';
import { type Catalog, emptyCatalog, type ProgramCode } from './objects.js';

/** Large things by id. A `Map` is one. */
export interface Shelf<Item> {
  get(id: number): Item | undefined;
  set(id: number, item: Item): void;
  delete(id: number): void;
}

export interface PinFiles {
  /** The one spelling of a path, which the other methods take. */
  canonical(path: string): string;
  hasFolder(path: string): boolean;
  /** Fails if the path is taken, unless by a pin whose token `isStale`. Gives the new pin's token. */
  create(path: string, isStale: (token: string) => boolean): string;
  /** The token of the pin at this path; throws a `DrybpfError` where there is none. */
  read(path: string): string;
  remove(path: string): void;
  /** What is at a path under /sys/fs/bpf. A symbolic link is not followed. */
  kindAt(path: string): 'folder' | 'file' | 'link' | undefined;
  addFolder(path: string): void;
  /** False if it is not empty. */
  removeFolder(path: string): boolean;
}

export interface Store {
  /** Changed in place. */
  readonly catalog: Catalog;
  readonly btfs: Shelf<Btf>;
  readonly code: Shelf<ProgramCode>;
  readonly pinFiles: PinFiles;
  /** A part of a map's storage. The owner 0 has the trace log, timers and described memory. */
  table(owner: number, part: number): Table;
  dropTables(owner: number): void;
}

export function memoryStore(): Store {
  const owners = new Map<number, Table[]>();
  const pins = new Map<string, string>();
  const folders = new Set<string>();
  const isWithin = (folder: string): boolean =>
    [...pins.keys(), ...folders].some((path) => path.startsWith(`${folder}/`));
  let lastToken = 0;
  return {
    catalog: emptyCatalog(),
    btfs: new Map(),
    code: new Map(),
    pinFiles: {
      canonical: (path) => path,
      hasFolder: () => true,
      create(path) {
        if (pins.has(path)) throw kernelError(EEXIST);
        pins.set(path, String(++lastToken));
        return String(lastToken);
      },
      read(path) {
        const token = pins.get(path);
        if (token === undefined) throw kernelError(ENOENT);
        return token;
      },
      remove: (path) => void pins.delete(path),
      kindAt: (path) => (pins.has(path) ? 'file' : folders.has(path) || isWithin(path) ? 'folder' : undefined),
      addFolder: (path) => void folders.add(path),
      removeFolder: (path) => !isWithin(path) && folders.delete(path),
    },
    table(owner, part) {
      const tables = owners.get(owner) ?? [];
      owners.set(owner, tables);
      return (tables[part] ??= new MemoryTable());
    },
    dropTables: (owner) => void owners.delete(owner),
  };
}
