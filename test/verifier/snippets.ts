// Pieces of assembly, and maps, that the tests of calls and resources share.
import { TestTypes } from '../support/btf.js';

export const DONE = 'out: r0 = 0; exit';
export const ON_6_1 = { profile: { version: '6.1' } };

export const stackAt = (register: string, depth: number) => `${register} = r10; ${register} += -${depth}`;

/** Zeroes 16 bytes of stack and points a register at them. */
export const zeroes = (register: string) =>
  `${register} = 0; *(u64 *)(r10 - 8) = ${register}; *(u64 *)(r10 - 16) = ${register}; ${stackAt(register, 16)}`;

/** Leaves the value of key 0 in R0, or jumps to `out`. */
export const lookUp = (map: string) => `r1 = map[${map}]; ${zeroes('r2')}; call map_lookup_elem; if r0 == 0 goto out`;

/** From the context of a tc program in R1: eight checked bytes of packet in R7. */
export const PACKET = 'r7 = *(u32 *)(r1 + 76); r2 = *(u32 *)(r1 + 80); r3 = r7; r3 += 8; if r3 > r2 goto out';

export const RING = { type: 'ringbuf', keySize: 0, valueSize: 0, maxEntries: 4096 };
export const PROGRAMS = { type: 'prog_array', valueSize: 4, maxEntries: 4 };

/** An array whose value has a lock or a timer at offset 8, or neither. */
export function mapWith(field?: 'bpf_spin_lock' | 'bpf_timer') {
  const types = new TestTypes();
  const int = types.int();
  const words = field === 'bpf_timer' ? 4 : 1;
  const member = field ? types.struct(field, 4 * words, [['opaque', types.array(int, words), 0]]) : int;
  const valueTypeId = types.struct('value', 64, [['field', member, 64]]);
  return { btf: types.build(), keyTypeId: int, valueTypeId };
}

/** A frozen, read-only array that starts with `text`. */
export function constantMap(text: string) {
  const constants = new Uint8Array(64);
  constants.set(Buffer.from(text, 'latin1'));
  return { flags: 128, constants };
}
