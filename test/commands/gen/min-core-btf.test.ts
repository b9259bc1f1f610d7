import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Btf } from '../../../src/btf/btf.js';
import { MinimalBtf } from '../../../src/codegen/minimal-btf.js';
import { TestTypes } from '../../support/btf.js';
import { shell } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';

const INT = 1;

function base() {
  const types = new TestTypes();
  types.int();
  types.struct('unused', 4, [['x', INT, 0]]);
  return { types, device: types.struct('device', 12, [['speed', INT, 32]]) };
}

const addPort = (types: TestTypes, device: number) =>
  types.struct('port', 24, [
    ['flags', INT, 0],
    ['device', types.pointer(device), 64],
    ['number', INT, 128],
  ]);

const summary = (bytes: Uint8Array) =>
  new Btf(bytes)
    .types()
    .map(({ kind, name, size, members = [] }) =>
      [name || kind, size, ...members.map((m) => `${m.name}@${m.bitOffset}`)].join(' ').trim(),
    );

async function minimised(files: Record<string, TestTypes>, objects: string[]) {
  const { ok, path } = shell();
  for (const [name, types] of Object.entries(files)) writeFileSync(path(name), types.encode());
  const options = files.base ? ['-B', path('base')] : [];
  await ok('gen min_core_btf', path('input'), path('out'), ...objects.map(fixturePath), ...options);
  return summary(readFileSync(path('out')));
}

test('only what the objects ask about is kept, at its size and offset', async () => {
  const { types, device } = base();
  addPort(types, device);
  expect(await minimised({ input: types }, ['min-core-field'])).toEqual(['int 4', 'port 24 number@128']);
  const both = await minimised({ input: types }, ['min-core-field', 'min-core-type']);
  expect(both).toEqual(['int 4', 'device 12', 'port 24 number@128']);
});

test('a type that the kernel lacks adds nothing', async () => {
  expect(await minimised({ input: base().types }, ['min-core-field'])).toEqual([]);
});

test("a module's split BTF gives a result that stands alone", async () => {
  const { types, device } = base();
  const module = new TestTypes({ base: types.build() });
  addPort(module, device);
  const kept = await minimised({ base: types, input: module }, ['min-core-field', 'min-core-type']);
  expect(kept).toEqual(['int 4', 'device 12', 'port 24 number@128']);
});

test('a match of whole types keeps members, but none behind a pointer', () => {
  const { types, device } = base();
  const relocation = { offset: 0, typeId: addPort(types, device), access: '0', kind: 'type_matches' as const };
  const minimal = new MinimalBtf(types.build());
  minimal.addObject(types.build(), {
    functions: new Map(),
    lines: new Map(),
    coreRelocations: new Map([['xdp', [relocation]]]),
  });
  expect(summary(minimal.encode())).toEqual(['int 4', 'device 12', 'ptr', 'port 24 flags@0 device@64 number@128']);
});
