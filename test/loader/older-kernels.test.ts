import { expect, test } from 'vitest';
import { withNamedContexts, withPlainSectionNames } from '../../src/loader/older-kernels.js';
import { TestTypes } from '../support/btf.js';

test("an optional section's name loses its question mark", () => {
  const types = new TestTypes();
  const entries = [[types.variable('flag', types.int()), 0, 4]];
  const ids = ['?.struct_ops', '.data'].map((name) => types.section(name, 4, entries));
  const plain = withPlainSectionNames(types.build());
  expect(ids.map((id) => plain.nameOf(id))).toEqual(['_.struct_ops', '.data']);
});

test.each([
  ['xdp', 0, ['xdp_md', '']],
  ['kprobe', 1, ['', 'bpf_user_pt_regs_t']],
  ['tracing', 0, ['', '']],
])('in a %s program, the tagged argument %i gets these pointees: %j', (type, tagged, names) => {
  const types = new TestTypes();
  const [int, pointer] = [types.int(), types.pointer(0)];
  const parameters = ['first', 'second'].map((name) => [name, pointer]);
  const typeId = types.func('global', types.prototype(int, parameters));
  types.declTag('arg:ctx', typeId, tagged);
  const btf = withNamedContexts(types.build(), type, [{ insn: 0, typeId }]);
  const { params } = btf.type(btf.type(typeId).type);
  expect(params.map((parameter) => btf.type(btf.type(parameter.type).type).name)).toEqual(names);
});
