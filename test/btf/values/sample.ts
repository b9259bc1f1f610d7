// A struct with one of everything, for the tests of typed values.
import { TestTypes } from '../../support/btf.js';

export function sample(littleEndian = true) {
  const types = new TestTypes({ littleEndian });
  const int = types.int();
  const u8 = types.typedef('u8', types.unsigned('unsigned char', 1));
  const u64 = types.unsigned('u64', 8);
  const bits = types.struct('', 4, [
    ['low', int, 0, 3],
    ['flag', types.bool(), 8],
  ]);
  const id = types.struct('event', 48, [
    ['count', u64, 0],
    ['owner', types.pointer(int), 64],
    ['comm', types.array(types.int('char', 1), 6), 128],
    ['mac', types.array(u8, 6), 176],
    ['address', types.array(u8, 4), 224],
    ['', bits, 256],
    ['state', types.enum('state', { IDLE: 0, BUSY: 7 }), 288],
    ['load', types.add({ kind: 'float', name: 'float', size: 4 }), 320],
    ['delta', int, 352],
  ]);
  return { types, btf: types.build(), id };
}

export const EVENT = {
  count: 2n ** 64n - 1n,
  owner: 0x1000n,
  comm: 'hello',
  mac: [0, 0, 0, 0, 0, 0],
  address: [10, 0, 0, 1],
  low: -2,
  flag: true,
  state: 'BUSY',
  load: 0.5,
  delta: -3,
};
