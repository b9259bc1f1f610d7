// BPF's types, declared for a host.
import { expect, test } from 'vitest';
import { HostTypes } from '../../src/codegen/c/host-types.js';
import { TestTypes } from '../support/btf.js';

test('of two variables of one anonymous enum, only the first defines its enumerators', () => {
  const types = new TestTypes();
  const mode = types.enum('', { OFF: 0, ON: 1 });
  const host = new HostTypes();
  expect(['first', 'second'].map((name) => host.declare(types.build(), mode, name))).toEqual([
    'enum {\n\tOFF = 0,\n\tON = 1,\n} first;',
    'unsigned int second;',
  ]);
});
