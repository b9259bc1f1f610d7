import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { assemble } from '../../src/isa/assemble.js';
import { disassemble } from '../../src/isa/disassemble.js';
import { encodeInstructions, instruction } from '../../src/isa/instruction.js';

const hexOf = (source, symbols = {}) =>
  Buffer.from(encodeInstructions(assemble(source, symbols).instructions)).toString('hex');

// The encodings are those of RFC 9669.
const FORMS = [
  ['(b7) r0 = -2', 'b7000000feffffff'],
  ['(0c) w1 += w2', '0c21000000000000'],
  ['(c7) r3 s>>= 7', 'c703000007000000'],
  ['(3f) r1 s/= r2', '3f21010000000000'],
  ['(94) w1 s%= 3', '9401010003000000'],
  ['(87) r4 = -r4', '8704000000000000'],
  ['(bc) w1 = (s16)w2', 'bc21100000000000'],
  ['(bf) r1 = addr_space_cast(r2, 1, 0)', 'bf21010000000100'],
  ['(dc) r1 = be16 r1', 'dc01000010000000'],
  ['(d4) r1 = le32 r1', 'd401000020000000'],
  ['(d7) r1 = bswap64 r1', 'd701000040000000'],
  ['(18) r1 = 0x5', '18010000050000000000000000000000'],
  ['(18) r1 = 0xffffffff00000001', '180100000100000000000000ffffffff'],
  ['(61) r2 = *(u32 *)(r1 +4)', '6112040000000000'],
  ['(91) r2 = *(s8 *)(r10 -1)', '91a2ffff00000000'],
  ['(7b) *(u64 *)(r10 -8) = r1', '7b1af8ff00000000'],
  ['(6a) *(u16 *)(r1 +0) = -1', '6a010000ffffffff'],
  ['(28) r0 = *(u16 *)skb[12]', '280000000c000000'],
  ['(50) r0 = *(u8 *)skb[r7 + -2]', '50700000feffffff'],
  ['(c3) lock *(u32 *)(r1 +0) |= r2', 'c321000040000000'],
  ['(db) r2 = atomic64_fetch_add((u64 *)(r1 +8), r2)', 'db21080001000000'],
  ['(c3) r2 = atomic_xchg((u32 *)(r1 +0), r2)', 'c3210000e1000000'],
  ['(db) r0 = atomic64_cmpxchg((u64 *)(r1 +0), r0, r2)', 'db210000f1000000'],
  ['(05) goto pc-1', '0500ffff00000000'],
  ['(06) gotol pc+70000', '0600000070110100'],
  ['(e5) may_goto pc+2', 'e500020000000000'],
  ['(c6) if w1 s< 0xffffffff goto pc+3', 'c6010300ffffffff'],
  ['(4d) if r1 & r2 goto pc+0', '4d21000000000000'],
  ['(85) call unknown#5', '8500000005000000'],
  ['(85) call pc+4', '8510000004000000'],
  ['(85) call kernel-function#77', '852000004d000000'],
  ['(95) exit', '9500000000000000'],
];

test.each(FORMS)('%s', (text, hex) => {
  expect(hexOf(text)).toBe(hex);
  expect(disassemble(assemble(text).instructions, 0)).toBe(text);
});

test('labels, comments and loose spacing', () => {
  const { labels, lines } = assemble('loop: r1 = 1 ll // wide\n\nif r1 > 2 goto loop; out:\nexit');
  expect([...labels]).toEqual([
    ['loop', 0],
    ['out', 3],
  ]);
  expect(lines).toEqual([1, 1, 3, 4]);
  expect(hexOf('loop: r0 = *(u8 *)(r2 - 3)  # back\n goto loop')).toBe(hexOf('r0 = *(u8 *)(r2 -3); goto pc-2'));
});

test('names come from the caller', () => {
  const known = (table) => (name) => table[name];
  const symbols = { helper: known({ now: 5 }), kfunc: known({ grab: 9 }), map: known({ m: 3 }), ksym: known({ v: 8 }) };
  const source = 'call now; call grab; call f; r1 = map[m]; r1 = map[m][0]+16; r1 = ksym[v]; r2 = subprog[f]; f: exit';
  const fields = assemble(source, symbols).instructions.map(({ src, imm }) => `${src}:${imm}`);
  expect(fields.join(' ')).toBe('0:5 2:9 1:8 1:3 0:0 2:3 0:16 3:8 0:0 4:1 0:0 0:0');
});

describe('faults name their line', () => {
  test.each([
    ['exit\nr1 = r2 r3', "line 2, 'r1 = r2 r3': not an instruction"],
    ['goto nowhere', "there is no label 'nowhere'"],
    ['a: exit\na: exit', "line 2: the label 'a' is defined twice"],
    ['r1 += 0x100000000', 'does not fit 32 bits'],
    ['r1 = *(u8 *)(r2 + 32768)', 'does not fit 16 bits'],
    ['r1 += w2', 'differ in width'],
    ['r16 = 0', 'no register 16'],
    ['call missing', "'missing' is no label, helper or kfunc"],
    ['r1 = map[missing]', "there is no map 'missing'"],
  ])('%j', (source, message) => expect(() => assemble(source)).toThrow(message));
});

test('opcodes with no meaning print as Linux prints them', () => {
  const texts = [0x00, 0x01, 0x02, 0x03, 0xe7].map((code) => disassemble([instruction(code)], 0));
  expect(texts).toEqual(['BUG_ld_00', 'BUG_ldx_01', 'BUG_st_02', 'BUG_03', '(e7) r0 (null) 0']);
});

test('every form survives printing and assembling, whatever its operands', () => {
  const [int16, int32] = [16, 32].map((bits) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 }));
  const variation = fc.tuple(fc.constantFrom(...FORMS), fc.nat(10), fc.nat(10), int16, int32);
  const property = fc.property(variation, ([[text], dst, src, off, imm]) => {
    const [model, ...rest] = assemble(text).instructions;
    // Only the fields that the form uses as operands vary; the others select the form.
    const varied = instruction(
      model.code,
      model.dst && dst,
      /call/.test(text) ? model.src : model.src && src,
      /\(r\d+ [+-]|goto pc/.test(text) ? off : model.off,
      /(= (-?\d|0x)|skb|0x|gotol|call)/.test(text) ? imm : model.imm,
    );
    expect(assemble(disassemble([varied, ...rest], 0)).instructions).toEqual([varied, ...rest]);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
