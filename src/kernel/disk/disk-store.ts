// The store of one transaction on the database.
import * as v from 'valibot';
import { lazy } from '../../base/lazy.js';
import { Btf } from '../../btf/btf.js';
import { decodeInstructions, encodeInstructions } from '../../isa/instruction.js';
import type { Table } from '../../maps/table.js';
import { type Catalog, emptyCatalog, type ProgramCode } from '../objects.js';
import type { PinFiles, Shelf, Store } from '../store.js';
import { damaged, type Database } from './database.js';
import { DiskTable } from './disk-table.js';
import { CATALOG, CODE } from './schema.js';

/** `types` holds each distinct set of kernel types once; `types-of` gives a program's id among them, in decimal. */
type DocumentKind = 'catalog' | 'btf' | 'code' | 'types' | 'types-of';

/** Reads each item once, and writes through. */
function cachedShelf<Item>(shelf: Shelf<Item>): Shelf<Item> {
  const known = new Map<number, Item | undefined>();
  return {
    get(id) {
      if (!known.has(id)) known.set(id, shelf.get(id));
      return known.get(id);
    },
    set(id, item) {
      shelf.set(id, item);
      known.set(id, item);
    },
    delete(id) {
      shelf.delete(id);
      known.delete(id);
    },
  };
}

export class DiskStore implements Store {
  readonly catalog: Catalog;
  /** Undefined in a new state, whose first writer stores a catalog even if it changes only tables. */
  private readonly catalogAsRead: string | undefined;
  private readonly tables = new Map<string, DiskTable>();

  readonly btfs = cachedShelf<Btf>({
    get: (id) => new Btf(this.need('btf', id)),
    set: (id, btf) => this.write('btf', id, btf.bytes),
    delete: (id) => this.remove('btf', id),
  });

  readonly code = cachedShelf<ProgramCode>({
    get: (id) => this.readCode(id),
    set: (id, code) => this.writeCode(id, code),
    delete: (id) => this.removeCode(id),
  });

  constructor(
    private readonly database: Database,
    readonly pinFiles: PinFiles,
  ) {
    const stored = this.read('catalog', 0);
    if (!stored && database.row('SELECT 1 FROM documents UNION ALL SELECT 1 FROM entries LIMIT 1')) {
      throw damaged(database.home, 'the catalog is missing');
    }
    this.catalog = stored ? this.parse(CATALOG, stored, 'the catalog') : emptyCatalog();
    this.catalogAsRead = stored && JSON.stringify(this.catalog);
  }

  table(owner: number, part: number): Table {
    const name = `${owner} ${part}`;
    const table = this.tables.get(name) ?? new DiskTable(this.database, owner, part);
    this.tables.set(name, table);
    return table;
  }

  dropTables(owner: number): void {
    this.database.change('DELETE FROM entries WHERE owner = ?', owner);
    for (const table of this.tables.values()) table.forget();
  }

  /** Writes the catalog, if it has changed. */
  save(): void {
    const text = JSON.stringify(this.catalog);
    if (text !== this.catalogAsRead) this.write('catalog', 0, Buffer.from(text));
  }

  private readCode(id: number): ProgramCode {
    const { factIndexes, ...stored } = this.parse(CODE, this.need('code', id), `the code of program ${id}`);
    const facts = stored.facts.map((fact) => ({ pointer: undefined, map: undefined, object: undefined, ...fact }));
    const typesId = this.read('types-of', id)?.toString();
    return {
      ...stored,
      instructions: decodeInstructions(Buffer.from(stored.instructions, 'base64')),
      facts: factIndexes.map((index) => facts[index]),
      kernelTypes:
        typesId === undefined ? undefined : lazy(() => (typesId ? new Btf(this.need('types', +typesId)) : undefined)),
    };
  }

  private writeCode(
    id: number,
    { instructions, functions, lines, facts, subprograms, kernelTypes }: ProgramCode,
  ): void {
    const distinct = new Map<string, number>();
    const factIndexes = facts.map((fact) => {
      const text = JSON.stringify(fact);
      if (!distinct.has(text)) distinct.set(text, distinct.size);
      return distinct.get(text);
    });
    const document = {
      functions,
      lines,
      subprograms,
      factIndexes,
      instructions: Buffer.from(encodeInstructions(instructions)).toString('base64'),
      facts: Array.from(distinct.keys(), (text): unknown => JSON.parse(text)),
    };
    this.write('code', id, Buffer.from(JSON.stringify(document)));
    const types = kernelTypes?.();
    if (kernelTypes) this.write('types-of', id, Buffer.from(types ? String(this.shareTypes(types, id)) : ''));
  }

  /** The id under which these types are stored; `freshId` if they are new. */
  private shareTypes({ bytes }: Btf, freshId: number): number {
    const known = this.database.row("SELECT id FROM documents WHERE kind = 'types' AND body = ?", bytes);
    if (known) return Number(known[0]);
    this.write('types', freshId, bytes);
    return freshId;
  }

  private removeCode(id: number): void {
    this.remove('code', id);
    this.remove('types-of', id);
    this.database.change(`
      DELETE FROM documents WHERE kind = 'types'
      AND id NOT IN (SELECT CAST(body AS INTEGER) FROM documents WHERE kind = 'types-of')`);
  }

  private parse<Schema extends v.GenericSchema>(schema: Schema, body: Buffer, what: string): v.InferOutput<Schema> {
    try {
      return v.parse(schema, JSON.parse(body.toString()));
    } catch (error) {
      if (!v.isValiError(error) && !(error instanceof SyntaxError)) throw error;
      throw damaged(this.database.home, `${what} cannot be read`);
    }
  }

  private read(kind: DocumentKind, id: number): Buffer | undefined {
    return this.database.blob('SELECT body FROM documents WHERE kind = ? AND id = ?', kind, id);
  }

  private need(kind: DocumentKind, id: number): Buffer {
    const body = this.read(kind, id);
    if (!body) throw damaged(this.database.home, `${kind} ${id} is missing`);
    return body;
  }

  private write(kind: DocumentKind, id: number, body: Uint8Array): void {
    this.database.change('REPLACE INTO documents VALUES (?, ?, ?)', kind, id, body);
  }

  private remove(kind: DocumentKind, id: number): void {
    this.database.change('DELETE FROM documents WHERE kind = ? AND id = ?', kind, id);
  }
}
