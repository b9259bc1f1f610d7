// Typed values as C, and as bpftool's JSON.
import { expect, test } from 'vitest';
import { printed } from '../../../src/base/sink.js';
import { encodeValue } from '../../../src/btf/values/encode.js';
import { floatText } from '../../../src/btf/values/float-text.js';
import { writeFormatted } from '../../../src/btf/values/formatted.js';
import { kernelValueText } from '../../../src/btf/values/kernel-text.js';
import { ValuePrinter } from '../../../src/btf/values/print.js';
import { JsonWriter } from '../../../src/output/json.js';
import { TestTypes } from '../../support/btf.js';
import { EVENT, sample } from './sample.js';

const { btf, id } = sample();
const print = (btf, id, bytes, style) =>
  printed((sink) => new ValuePrinter(btf, style).print(id, Uint8Array.from(bytes), sink));
const printEvent = (value, style) => print(btf, id, encodeValue(btf, id, value), style);

test('a line a member, with casts', () => {
  expect(printEvent({ comm: 'hi', low: -2, state: 'BUSY' }, { indent: 1 })).toBe(`\t(struct event){
\t\t.comm = (char[6])[
\t\t\t'h',
\t\t\t'i',
\t\t],
\t\t(struct){
\t\t\t.low = (int)0x6,
\t\t},
\t\t.state = (enum state)BUSY,
\t}`);
});

test('compact, without names', () => {
  expect(printEvent(EVENT, { compact: true, skipNames: true })).toBe(
    "{18446744073709551615,0x1000,['h','e','l','l','o',],[10,1,],{0x6,1,},BUSY,0.500000,-3,}",
  );
});

test('with zeroes', () => {
  expect(printEvent({}, { compact: true, skipNames: true, emitZeroes: true, strings: true })).toBe(
    '{0,(nil),"","","",{0x0,0,},IDLE,0.000000,0,}',
  );
});

test.each([
  ['hello\0', '(char[6])"hello"'],
  ['h\xff\0abc', '(char[6])"h\\xff"'],
  ['"\\\n\0\0\0', '(char[6])"\\"\\\\\\x0a"'],
  ['no nul', "(char[6])['n','o',' ','n','u','l',]"],
])('strings: %j', (text, expected) => {
  const types = new TestTypes();
  const array = types.array(types.int('char', 1), 6);
  expect(print(types.build(), array, Buffer.from(text, 'latin1'), { strings: true, compact: true })).toBe(expected);
});

test('a data section', () => {
  const types = new TestTypes();
  const section = types.section('.data', 4, [[types.variable('limit', types.int(), 0), 0, 4]]);
  expect(print(types.build(), section, [9, 0, 0, 0], {})).toBe('SEC(".data") static int limit = (int)9;');
});

test("libbpf's habits with enums: nothing follows a signed number, and one that is not aligned is left out", () => {
  const types = new TestTypes();
  const signed = types.enum('e', { LESS: -1 });
  const struct = types.struct('s', 9, [
    ['a', signed, 0],
    ['b', signed, 40],
  ]);
  expect(print(types.build(), struct, [5, 0, 0, 0, 0, 6, 0, 0, 0], { compact: true, skipNames: true })).toBe('{5}');
});

test.each([
  [0x3fc00000n, 4, '1.500000'],
  [0x3c000000n, 4, '0.007812'],
  [0x8000000000000000n, 8, '-0.000000'],
  [0x4480f0cf064dd592n, 8, '10000000000000000000000.000000'],
  [0xff800000n, 4, '-inf'],
  [0x7fc00000n, 4, 'nan'],
  [0x4000c000000000000000n, 16, '3.000000'],
])('the float %s of %s bytes is %s', (bits, size, text) => expect(floatText(bits, size)).toBe(text));

test.each([
  [false, '"owner":4096', '"low":"0x6"'],
  [true, '"owner":"0x1000"', '"low":0x6'],
])("bpftool's formatted value (plain: %s)", (plain, owner, low) => {
  const text = printed((sink) =>
    writeFormatted(btf, id, encodeValue(btf, id, EVENT), new JsonWriter(sink, false), { plain }),
  );
  expect(text).toBe(
    `{"count":18446744073709551615,${owner},"comm":"hello","mac":[0,0,0,0,0,0],"address":[10,0,0,1],` +
      `"":{${low},"flag":true},"state":"BUSY","load":0.5,"delta":-3}`,
  );
});

test.each([
  [
    {},
    "(struct event){\n .comm = (char[])[\n  'h',\n ],\n (struct){\n  .flag = (_Bool)1,\n },\n .state = (enum state)IDLE,\n<unsupported kind:16>}\n",
  ],
  [{ compact: true, skipNames: true }, "{['h',],{1,},IDLE,<unsupported kind:16>}"],
  [
    { compact: true, skipNames: true, emitZeroes: true },
    "{0,0x0000000000000000,['h',],[],[],{0x0,1,},IDLE,<unsupported kind:16>0,}",
  ],
])("Linux's own format with %j", (style, expected) => {
  expect(kernelValueText(btf, id, encodeValue(btf, id, { comm: 'h', flag: true }), style)).toBe(expected);
});
