// One type as a C declaration.
import { expect, test } from 'vitest';
import { declarationOf } from '../../../src/btf/c/declaration.js';
import { TestTypes } from '../../support/btf.js';

const INT = 1;

test.each([
  ['int x', () => INT],
  ['const volatile int x', (t) => t.qualified('volatile', t.qualified('const', INT))],
  ['const int * restrict *x', (t) => t.pointer(t.qualified('restrict', t.pointer(t.qualified('const', INT))))],
  ['int *x[3]', (t) => t.array(t.pointer(INT), 3)],
  ['int (*x)[3]', (t) => t.pointer(t.array(INT, 3))],
  ['int x[2][3]', (t) => t.array(t.array(INT, 3), 2)],
  ['const int x[3]', (t) => t.qualified('const', t.array(t.qualified('const', INT), 3))],
  [
    'void (*x[4])(int, ...)',
    (t) =>
      t.array(
        t.pointer(
          t.prototype(0, [
            ['', INT],
            ['', 0],
          ]),
        ),
        4,
      ),
  ],
  ['int (* (*x)(void))(int n)', (t) => t.pointer(t.prototype(t.pointer(t.prototype(INT, [['n', INT]]))))],
  ['int __attribute__((btf_type_tag("user"))) *x', (t) => t.pointer(t.typeTag('user', INT))],
  ['union u *x', (t) => t.pointer(t.union('u', 0, []))],
  ['int x(void)', (t) => t.func('main', t.prototype(INT))],
])('%s', (expected, make) => {
  const types = new TestTypes();
  types.int();
  const id = make(types);
  expect(declarationOf(types.build(), id, { field: 'x' })).toBe(expected);
});

test('an anonymous struct is written out at its indent', () => {
  const types = new TestTypes();
  const id = types.pointer(types.struct('', 4, [['a', types.int(), 0]]));
  expect(declarationOf(types.build(), id, { indent: 1 })).toBe('struct {\n\t\tint a;\n\t} *');
});
