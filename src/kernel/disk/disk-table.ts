// A table of a map's, as rows of the database.
import type { Entry, Table } from '../../maps/table.js';
import type { Database } from './database.js';

/** A scan fetches more rows each time, up to about this many bytes. */
const BATCH_BYTES = 1 << 16;
const WHERE = 'WHERE owner = ? AND part = ?';
// One string for a whole batch, since crossing from the library costs more for a row than finding it does.
const SCAN = `
  SELECT group_concat(hex(key) || ' ' || hex(value), ' ' ORDER BY key)
  FROM (SELECT key, value FROM entries ${WHERE} AND key > ? ORDER BY key LIMIT ?)`;

export class DiskTable implements Table {
  private changes = 0;

  constructor(
    private readonly database: Database,
    private readonly owner: number,
    private readonly part: number,
  ) {}

  get(key: Uint8Array): Uint8Array | undefined {
    return this.database.blob(`SELECT value FROM entries ${WHERE} AND key = ?`, this.owner, this.part, key);
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.changes++;
    this.database.change('REPLACE INTO entries VALUES (?, ?, ?, ?)', this.owner, this.part, key, value);
  }

  delete(key: Uint8Array): void {
    this.changes++;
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
