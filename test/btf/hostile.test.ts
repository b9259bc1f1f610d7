// Types that lie, loop or explode: every reader of them ends, and with a named error if any.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DrybpfError } from '../../src/base/errors.js';
import { printed, Sink } from '../../src/base/sink.js';
import { BtfBuilder } from '../../src/btf/builder.js';
import { declarationOf } from '../../src/btf/c/declaration.js';
import { writeHeader } from '../../src/btf/c/header.js';
import { decodeBtfExt, encodeBtfExt } from '../../src/btf/ext.js';
import { decodeValue } from '../../src/btf/values/decode.js';
import { encodeValue } from '../../src/btf/values/encode.js';
import { writeFormatted } from '../../src/btf/values/formatted.js';
import { kernelValueText } from '../../src/btf/values/kernel-text.js';
import { ValuePrinter } from '../../src/btf/values/print.js';
import { JsonWriter } from '../../src/output/json.js';
import { TestTypes } from '../support/btf.js';
import { btfOf, definitions } from './arbitrary.js';

const nowhere = () => new Sink(() => {});
const BYTES = new Uint8Array(64).fill(1);
const READERS = {
  header: (btf) => writeHeader(btf, nowhere()),
  unsorted: (btf) => writeHeader(btf, nowhere(), { unsorted: true }),
  declaration: (btf, id) => declarationOf(btf, id),
  decode: (btf, id) => decodeValue(btf, id, BYTES),
  encode: (btf, id) => encodeValue(btf, id, { a: 1, b: [] }, { into: BYTES.slice() }),
  formatted: (btf, id) => writeFormatted(btf, id, BYTES, new JsonWriter(nowhere(), false)),
  print: (btf, id) => new ValuePrinter(btf, { emitZeroes: true }).print(id, BYTES, nowhere()),
};

test.each([...Object.entries(READERS), ['kernel text', (btf, id) => kernelValueText(btf, id, BYTES)]])(
  '%s survives any graph of types',
  (_name, read) => {
    const property = fc.property(definitions, (types) => {
      const btf = btfOf(types);
      for (const { id } of btf.types()) {
        try {
          read(btf, id);
        } catch (error) {
          expect(error).toBeInstanceOf(DrybpfError);
        }
      }
    });
    fc.assert(property, { seed: 4, numRuns: 60 });
  },
);

test.each(Object.keys(READERS))('%s names a struct that contains itself', (reader) => {
  const types = new TestTypes();
  const id = types.struct('', 4, [['', 1, 0]]);
  expect(() => READERS[reader](types.build(), id)).toThrow('type [1] contains itself');
});

test.each(Object.keys(READERS))('%s names a chain that is too long', (reader) => {
  const types = new TestTypes();
  let id = types.int();
  for (let depth = 0; depth < 300; depth++) id = types.qualified('const', id);
  expect(() => READERS[reader](types.build(), id)).toThrow('nests more than 256 deep');
});

test.each(['header', 'formatted'])('%s stops at types that double with each level', (reader) => {
  const types = new TestTypes();
  let id = types.int();
  for (let depth = 0; depth < 60; depth++)
    id = types.union('', 4, [
      ['a', id, 0],
      ['b', id, 0],
    ]);
  types.typedef('bomb', id);
  expect(() => READERS[reader](types.build(), id)).toThrow(/expands to more than \d+ parts/);
});

test.each(['x; int y', 'x\n#include <y>', 'x/*', '\x1b[2J'])('the name %j is not written as C', (name) => {
  const types = new TestTypes();
  const id = types.struct('s', 4, [[name, types.int(), 0]]);
  for (const reader of ['header', 'print'])
    expect(() => READERS[reader](types.build(), id)).toThrow('cannot be written in C');
});

test("a type tag's text stays inside its string", () => {
  const types = new TestTypes();
  types.typedef('t', types.pointer(types.typeTag('")));\n\\', types.int())));
  expect(printed((sink) => writeHeader(types.build(), sink))).toContain('btf_type_tag("\\")));\\012\\\\")');
});

test('a name has a limit, and a source line among the same strings has none', () => {
  const withName = (length) => {
    const builder = new BtfBuilder();
    builder.addString('line'.repeat(5000));
    builder.add({ kind: 'enum', name: 'e', size: 4, signed: false, values: [{ name: 'n'.repeat(length), value: 0n }] });
    return builder.build();
  };
  expect(withName(4096).type(1).values[0].name).toHaveLength(4096);
  expect(() => withName(4097)).toThrow('a name in BTF type [1] is longer than 4096 bytes');
});

test('records may share a long line, but not name each of its tails', () => {
  const line = 'x'.repeat(2 ** 20);
  const decoded = (step) => {
    const lines = Array.from({ length: 100 }, (_, at) => ({
      offset: 0,
      file: '0',
      text: `${at * step}`,
      line: 1,
      column: 1,
    }));
    const ext = { functions: new Map(), lines: new Map([['0', lines]]), coreRelocations: new Map() };
    return [...decodeBtfExt(encodeBtfExt(ext, true, Number), (offset) => line.slice(offset)).lines.values()][0];
  };
  expect(decoded(0)).toHaveLength(100);
  expect(() => decoded(1)).toThrow('more than 64 MiB of text');
});
