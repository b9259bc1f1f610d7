import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openDatabase } from '../../src/kernel/disk/database.js';
import { DiskTable } from '../../src/kernel/disk/disk-table.js';
import { homeAt } from '../../src/kernel/disk/home.js';
import { MemoryTable } from '../../src/maps/table.js';
import { scratchFolder } from '../support/cli.js';

const listed = (rows) => Array.from(rows, ({ key, value }) => [[...key], [...value]]);

test('a table on disk behaves as one in memory, also while it is changed during a scan', () => {
  const database = openDatabase(homeAt(scratchFolder()));
  const key = fc.array(fc.constantFrom(0, 1, 127, 128, 255), { minLength: 2, maxLength: 2 });
  const step = fc.tuple(fc.boolean(), key, fc.uint8Array({ maxLength: 3 }));
  const agrees = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), key, (steps, after) => {
    database.begin('write');
    const [onDisk, inMemory] = [new DiskTable(database, 1, 0), new MemoryTable()].map((table) => {
      const before = steps.map(([puts, key, value]) => {
        const old = table.get(Uint8Array.from(key));
        table[puts ? 'put' : 'delete'](Uint8Array.from(key), value);
        return old && [...old];
      });
      const tail = listed(table.scan(Uint8Array.from(after)));
      const visited = [];
      for (const { key } of table.scan()) {
        visited.push([...key]);
        if (key[1] === 127) table.delete(Uint8Array.of(key[0], 128));
      }
      const found = table.get(Uint8Array.from(after));
      return { before, tail, visited, found: found && [...found], all: listed(table.scan()) };
    });
    database.rollBack();
    expect(onDisk).toEqual(inMemory);
  });
  fc.assert(agrees, { seed: 1, numRuns: 50 });
});
