// The raw listing, as text and JSON.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printed } from '../../src/base/sink.js';
import { fastLister } from '../../src/btf/listing/fast.js';
import { writeListing } from '../../src/btf/listing/listing.js';
import { PlainLister } from '../../src/btf/listing/plain.js';
import { jsonSyntax, TEXT_SYNTAX } from '../../src/btf/listing/syntax.js';
import { jsonString, JsonWriter } from '../../src/output/json.js';
import { TestTypes } from '../support/btf.js';
import { btfOf, definitions } from './arbitrary.js';

const list = (btf, options = {}) => printed((sink) => writeListing(btf, sink, options));
const json = (pretty) => ({ pretty, depth: 0, quote: jsonString });
/** Given roots, the listing takes the plain path. */
const allIds = (btf) => btf.types().map(({ id }) => id);

function sample() {
  const types = new TestTypes();
  const int = types.int();
  const flags = types.struct('flags', 4, [
    ['low', int, 0, 3],
    ['', int, 8],
  ]);
  types.enum('big', { TOP: 0x80000000 });
  types.enum('wide', { LESS: -2n }, 8);
  types.func('run', types.prototype(int, [['at', types.pointer(flags)]]));
  types.section('.data', 8, [[types.variable('pair', types.array(int, 2)), 0, 8]]);
  types.declTag('note', flags);
  types.add({ kind: 'fwd', name: 'later', isUnion: true });
  return types.build();
}

test('text', () => {
  expect(list(sample())).toBe(`[1] INT 'int' size=4 bits_offset=0 nr_bits=32 encoding=SIGNED
[2] STRUCT 'flags' size=4 vlen=2
\t'low' type_id=1 bits_offset=0 bitfield_size=3
\t'(anon)' type_id=1 bits_offset=8
[3] ENUM 'big' encoding=UNSIGNED size=4 vlen=1
\t'TOP' val=2147483648
[4] ENUM64 'wide' encoding=SIGNED size=8 vlen=1
\t'LESS' val=-2LL
[5] PTR '(anon)' type_id=2
[6] FUNC_PROTO '(anon)' ret_type_id=1 vlen=1
\t'at' type_id=5
[7] FUNC 'run' type_id=6 linkage=global
[8] ARRAY '(anon)' type_id=1 index_type_id=1 nr_elems=2
[9] VAR 'pair' type_id=8, linkage=global
[10] DATASEC '.data' size=8 vlen=1
\ttype_id=9 offset=0 size=8 (VAR 'pair')
[11] DECL_TAG 'note' type_id=2 component_idx=-1
[12] FWD 'later' fwd_kind=union
`);
});

test("JSON, with void as a root and bpftool's widening of an unsigned enumerator", () => {
  expect(list(sample(), { roots: [0, 3], json: json(false) })).toBe(
    '{"types":[{"id":0,"kind":"UNKNOWN","name":"(anon)"},{"id":3,"kind":"ENUM","name":"big","encoding":"UNSIGNED",' +
      '"size":4,"vlen":1,"values":[{"name":"TOP","val":18446744071562067968}]}]}',
  );
});

test('pretty JSON is laid out as by the JSON writer', () => {
  const text = list(sample(), { roots: [1, 2, 6, 10], json: json(true) });
  expect(text).toBe(printed((sink) => new JsonWriter(sink, true).value(JSON.parse(text))));
});

test('the fast path writes what the plain one does, and JSON keeps every name', () => {
  let fastTypes = 0;
  const property = fc.property(definitions, fc.boolean(), (types, littleEndian) => {
    const btf = btfOf(types, littleEndian);
    for (const syntax of [TEXT_SYNTAX, jsonSyntax(json(false)), jsonSyntax(json(true))]) {
      const [fast, plain] = [fastLister(btf.records, syntax), new PlainLister(btf.records, syntax)];
      for (const first of allIds(btf)) {
        let end;
        const text = printed((sink) => (end = fast(first, sink)));
        const ids = allIds(btf).filter((id) => id >= first && id < end);
        expect(text).toBe(ids.map((id) => syntax.between + printed((sink) => plain.write(id, sink))).join(''));
        fastTypes += ids.length;
      }
    }
    const names = JSON.parse(list(btf, { json: json(false) })).types.map(({ name }) => name);
    expect(names).toEqual(types.map(({ name }) => name || '(anon)'));
  });
  fc.assert(property, { seed: 5, numRuns: 80 });
  expect(fastTypes).toBeGreaterThan(1000);
});

test('and so it does across buffers, and for a type larger than one', () => {
  const types = new TestTypes();
  const int = types.int();
  for (let index = 0; index < 3000; index++) types.typedef(`name_${index}`, int);
  types.union(
    'large',
    4,
    Array.from({ length: 9000 }, (_, index) => [`member_${index}`, int, 0]),
  );
  types.typedef('"quoted"', int);
  types.typedef('n'.repeat(4096), int);
  const btf = types.build();
  expect(list(btf) === list(btf, { roots: allIds(btf) })).toBe(true);
});

test('control codes in a name are spelled out', () => {
  const types = new TestTypes();
  types.typedef('first', 0);
  types.typedef('a\x1b[2J\n', 0);
  expect(list(types.build())).toContain("'a\\x1b[2J\\x0a'");
});
