import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printed } from '../../src/base/sink.js';
import { JsonWriter } from '../../src/output/json.js';

const written = (write, pretty = false) => printed((sink) => write(new JsonWriter(sink, pretty)));

test("the pretty form is bpftool's", () => {
  const value = [{ key: ['0x01', '0x02'], none: [], inner: {} }, { n: 1 }];
  expect(written((json) => json.value(value), true)).toBe(`[{
        "key": ["0x01","0x02"
        ],
        "none": [],
        "inner": {}
    },{
        "n": 1
    }
]`);
});

test('64-bit integers are exact, undefined members are left out, and control codes are escaped', () => {
  expect(written((json) => json.value({ big: 2n ** 64n - 1n, gone: undefined, text: '\x1b\x9b' }))).toBe(
    '{"big":18446744073709551615,"text":"\\u001b\\u009b"}',
  );
});

test('any value reads back, in both forms', () => {
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.boolean(), (value, pretty) => {
    expect(JSON.parse(written((json) => json.value(value), pretty))).toEqual(JSON.parse(JSON.stringify(value)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ['before anything', () => {}, '{"error":"no"}'],
  ['in an array', (json) => json.beginArray().value(1), '[1,{"error":"no"}]'],
  ['in an object', (json) => json.beginArray().beginObject().field('a', 1), '[{"a":1,"error":"no"}]'],
  ['after a name', (json) => json.beginObject().name('a'), '{"a":{"error":"no"}}'],
  ['after the end', (json) => json.value(1), '1'],
])('an error %s leaves one valid document', (_, start, expected) => {
  const text = written((json) => {
    start(json);
    json.fail('no', 0);
    json.complete(0);
  });
  expect(text).toBe(expected);
});
