// A table of a map's, as rows of the database.
import { type Entry, type Table, textOf } from '../../maps/table.js';
import type { Database } from './database.js';

/** A scan fetches more rows each time, up to about this many bytes. */
const BATCH_BYTES = 1 << 16;
/** A replayed capture asks for the same few rows again and again, so about this many bytes of answers are kept. */
const REMEMBERED_BYTES = 1 << 20;
const ROW_OVERHEAD = 256;
const WHERE = 'WHERE owner = ? AND part = ?';
// One string for a whole batch, since crossing from the library costs more for a row than finding it does.
const SCAN = `
  SELECT group_concat(hex(key) || ' ' || hex(value), ' ' ORDER BY key)
  FROM (SELECT key, value FROM entries ${WHERE} AND key > ? ORDER BY key LIMIT ?)`;

export class DiskTable implements Table {
  private changes = 0;
  private readonly remembered = new Map<string, Uint8Array | undefined>();
  private rememberedBytes = 0;

  constructor(
    private readonly database: Database,
    private readonly owner: number,
    private readonly part: number,
  ) {}

  get(key: Uint8Array): Uint8Array | undefined {
    const name = textOf(key);
    if (this.remembered.has(name)) return this.remembered.get(name);
    const value = this.database.blob(`SELECT value FROM entries ${WHERE} AND key = ?`, this.owner, this.part, key);
    if (this.rememberedBytes > REMEMBERED_BYTES) this.forget();
    this.rememberedBytes += ROW_OVERHEAD + key.length + (value?.length ?? 0);
    this.remembered.set(name, value);
    return value;
  }

  /** For when rows were changed behind its back. */
  forget(): void {
    this.remembered.clear();
    this.rememberedBytes = 0;
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.changes++;
    this.remembered.delete(textOf(key));
    this.database.change('REPLACE INTO entries VALUES (?, ?, ?, ?)', this.owner, this.part, key, value);
  }

  delete(key: Uint8Array): void {
    this.changes++;
    this.remembered.delete(textOf(key));
    this.database.change(`DELETE FROM entries ${WHERE} AND key = ?`, this.owner, this.part, key);
  }

  *scan(after: Uint8Array = new Uint8Array()): Iterable<Entry> {
    for (let count = 1; ;) {
      const batch = this.database.row(SCAN, this.owner, this.part, after, count)?.[0];
      if (typeof batch !== 'string') return;
      const fields = batch.split(' ');
      const { changes } = this;
      for (let at = 0; at < fields.length && changes === this.changes; at += 2) {
        after = Buffer.from(fields[at], 'hex');
        yield { key: after, value: Buffer.from(fields[at + 1], 'hex') };
      }
      if (changes !== this.changes) count = 1;
      else if (fields.length < 2 * count) return;
      else if (batch.length < BATCH_BYTES) count *= 2;
    }
  }
}
