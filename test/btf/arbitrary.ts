// Random BTF: well encoded, with references that may go anywhere among its types.
import fc from 'fast-check';
import { BtfBuilder } from '../../src/btf/builder.js';

const name = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('', 'a', 'b', 'next', 'a___2') },
  fc.string({ unit: 'binary', maxLength: 5 }).filter((text) => !text.includes('\0')),
  fc.constant('long'.repeat(70)),
);
const word = fc.oneof({ weight: 5, arbitrary: fc.nat(64) }, fc.nat(0xffffffff));
const list = (fields) => fc.array(fc.record(fields, { noNullPrototype: true }), { maxLength: 4 });
const kind = (kinds, fields) =>
  fc.record({ kind: fc.constantFrom(...kinds), name, ...fields }, { noNullPrototype: true });

function definition(count) {
  const type = fc.nat(count);
  const enumeration = (which, bits, signed) => {
    const value = fc
      .oneof(fc.bigInt(0n, 9n), fc.bigInt())
      .map((n) => (signed ? BigInt.asIntN : BigInt.asUintN)(bits, n));
    return kind([which], {
      size: fc.constantFrom(1, 4, 8),
      signed: fc.constant(signed),
      values: list({ name, value }),
    });
  };
  const composite = (kindFlag, bitOffset, bitSize) =>
    kind(['struct', 'union'], {
      size: fc.nat(64),
      kindFlag: fc.constant(kindFlag),
      members: list({ name, type, bitOffset, bitSize }),
    });
  return fc.oneof(
    kind(['int'], { size: fc.nat(17), encoding: fc.nat(7), bitOffset: fc.nat(3), bits: fc.nat(130) }),
    kind(['float'], { size: fc.nat(17) }),
    kind(['ptr', 'typedef', 'const', 'volatile', 'restrict'], { type }),
    kind(['array'], { type, indexType: type, length: word }),
    composite(true, fc.nat(200), fc.nat(9)),
    composite(false, fc.nat(200), fc.constant(0)),
    ...[true, false].flatMap((signed) => [enumeration('enum', 32, signed), enumeration('enum64', 64, signed)]),
    kind(['fwd'], { isUnion: fc.boolean() }),
    kind(['func', 'var'], { type, linkage: fc.nat(4) }),
    kind(['func_proto'], { type, params: list({ name, type }) }),
    kind(['datasec'], { size: word, entries: list({ type, offset: word, size: word }) }),
    kind(['decl_tag'], { type, componentIndex: fc.integer({ min: -1, max: 3 }), kindFlag: fc.boolean() }),
    kind(['type_tag'], { type, kindFlag: fc.boolean() }),
  );
}

export const definitions = fc
  .integer({ min: 1, max: 12 })
  .chain((count) => fc.array(definition(count), { minLength: count, maxLength: count }));

export function btfOf(types, littleEndian = true) {
  const builder = new BtfBuilder({ littleEndian });
  for (const type of types) builder.add(type);
  return builder.build();
}
