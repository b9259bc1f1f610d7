import { describe, expect, it } from 'vitest';
import { Btf } from '../../src/btf/btf.js';
import { BTF_HEADER_SIZE } from '../../src/btf/format.js';
import { objectFieldsOf, specialFieldsOf } from '../../src/btf/special-fields.js';
import { validateBtf } from '../../src/btf/validate.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { Declarations, kernelBtf, own } from '../verifier/typed/world.js';

const kernel = kernelProfile({ types: () => kernelBtf });
const old = kernelProfile({ types: () => kernelBtf, version: '6.1' });
const placed = (found) => found?.fields.map(({ kind, offset }) => `${kind}@${offset}`);

function fieldsOf(make, rules = kernel) {
  const t = new Declarations();
  const id = make(t);
  return placed(specialFieldsOf(t.build(), id, rules));
}

const lock = (t) => t.opaque('bpf_spin_lock', 4);
const task = (t) => t.tagged('kptr', t.opaque('task_struct', 8));

describe('special fields', () => {
  it('finds roots with their elements, and kptrs with their owners', () => {
    const shelf = specialFieldsOf(own.btf, own.shelf, kernel);
    expect(shelf.spinLock).toBe(0);
    expect(shelf.fields[2]).toMatchObject({ kind: 'bpf_rb_root', offset: 24, typeId: own.item, nodeOffset: 32 });
    expect(specialFieldsOf(own.btf, own.slots, kernel).fields.map(({ inKernel }) => inKernel)).toEqual([
      true,
      true,
      false,
    ]);
    expect(placed(objectFieldsOf(own.btf, own.item, kernel))).toEqual([
      'bpf_list_node@8',
      'bpf_rb_node@32',
      'bpf_refcount@64',
    ]);
    expect(objectFieldsOf(own.btf, own.pair, kernel)).toBeUndefined();
  });

  it('looks into arrays, inner structs and data sections', () => {
    const nested = (t) => t.layout('value', { pad: t.u64, inner: t.layout('inner', { lock: lock(t) }) });
    expect(fieldsOf(nested)).toEqual(['bpf_spin_lock@8']);
    expect(fieldsOf(nested, old)).toBeUndefined();
    expect(fieldsOf((t) => t.struct('value', 16, [['tasks', t.array(task(t), 2), 0]]))).toEqual(['kptr@0', 'kptr@8']);
    expect(fieldsOf((t) => t.section('.data', 8, [[t.variable('lock', lock(t)), 4, 4]]))).toEqual(['bpf_spin_lock@4']);
  });

  it.each([
    ['two locks', (t) => t.layout('value', { a: lock(t), b: lock(t) })],
    [
      'a lock, and a misaligned one',
      (t) =>
        t.struct('value', 12, [
          ['a', lock(t), 0],
          ['b', lock(t), 48],
        ]),
    ],
    [
      'a lock, and twice a struct with a misaligned timer',
      (t) => {
        const inner = t.struct('inner', 24, [['timer', t.opaque('bpf_timer', 16), 32]]);
        return t.struct('value', 56, [
          ['a', inner, 0],
          ['b', inner, 192],
          ['lock', lock(t), 384],
        ]);
      },
    ],
    ['a lock behind a typedef', (t) => t.layout('value', { lock: t.typedef('lock_t', lock(t)) })],
    ['a list with no tag', (t) => t.layout('value', { list: t.opaque('bpf_list_head', 16), lock: lock(t) })],
    [
      'a kptr that the kernel cannot release',
      (t) => t.layout('value', { mm: t.tagged('kptr', t.opaque('mm_struct', 8)) }),
    ],
    ['twelve kptrs', (t) => t.struct('value', 96, [['tasks', t.array(task(t), 12), 0]])],
    ['a struct that holds itself', (t) => t.layout('value', { self: t.nextId })],
  ])('takes a value with %s for plain data', (_name, make) => expect(fieldsOf(make)).toBeUndefined());
});

/** Each link refers to the one after it, and the last to `end`. */
function chain(t, length, link, end = t.i32) {
  return Array.from({ length }, (_, at) => link(at === length - 1 ? end : t.nextId + 1));
}

describe('the BTF that Linux loads', () => {
  it('takes a deep type whose inner half came first', () => {
    const t = new Declarations();
    t.prototype(t.nextId + 21);
    chain(t, 40, (next) => t.pointer(next));
    expect(() => validateBtf(t.build(), kernel)).not.toThrow();
  });

  it('takes well-formed types', () => expect(() => validateBtf(own.btf, kernel)).not.toThrow());

  it.each([
    [22, 'Invalid name', (t) => t.typedef('no name', t.i32)],
    [22, 'does not exist', (t) => t.pointer(99)],
    [22, 'Member exceeds struct_size', (t) => t.struct('small', 4, [['wide', t.u64, 0]])],
    [22, 'Invalid elem', (t) => t.array(0, 2)],
    [22, 'Invalid arg#1', (t) => t.declare('unnamed', t.i32, { '': t.i32 })],
    [22, 'Invalid func linkage', (t) => t.declare('elsewhere', t.i32, {}, 2)],
    [22, 'size == 0', (t) => t.section('.data', 0, [])],
    [22, 'Invalid component_idx', (t) => t.declTag('tag', t.opaque('one', 8), 1)],
    [22, "Type tags don't precede", (t) => [t.qualified('const', t.nextId + 1), t.typeTag('rcu', t.i32)]],
    [17, 'Loop detected', (t) => t.pointer(t.nextId)],
    [17, 'Loop detected', (t) => t.layout('endless', { self: t.nextId })],
    [22, 'Invalid type_id', (t) => [t.variable('v', t.nextId + 1), t.typedef('t', t.nextId - 1)]],
    [7, 'nests more than 32 deep', (t) => chain(t, 33, (next) => t.pointer(next))],
    [7, 'nests more than 32 deep', (t) => [t.variable('v', t.nextId + 1), chain(t, 32, (next) => t.pointer(next))]],
    [40, 'Max chain length', (t) => [t.prototype(t.nextId + 17), chain(t, 33, (next) => t.qualified('const', next))]],
    [22, 'kind_flag', (t) => t.add({ kind: 'type_tag', name: 'address_space(1)', type: t.i32, kindFlag: true })],
    [22, 'Invalid name', (t) => t.section('.À', 4, [])],
    [
      22,
      'needs a bpf_refcount',
      (t) => t.layout('both', { a: t.opaque('bpf_list_node', 24), b: t.opaque('bpf_rb_node', 32) }),
    ],
    [40, 'owns itself', (t) => t.layout('chain', { next: t.tagged('kptr', t.nextId + 2) })],
  ])('refuses, with errno %i: %s', (errno, fault, make) => {
    const t = new Declarations();
    make(t);
    expect(() => validateBtf(t.build(), kernel)).toThrow(
      expect.objectContaining({ errno, message: expect.stringContaining(fault) }),
    );
  });

  it.each([
    ['bits that must be zero', 1, 0x00010000],
    ['bits that must be zero', 3, 0x10000000],
    ['vlen != 0', 1, 1],
    ['kind_flag', 1, 0x80000000],
    // The pointer follows two integers, and the string at 4 is the end of `int`.
    ['Invalid name', 8, 4],
  ])('refuses what decoding passes over: %s (word %i)', (fault, word, bits) => {
    const bytes = Buffer.from(new Declarations().encode());
    const at = BTF_HEADER_SIZE + 4 * word;
    bytes.writeInt32LE(bytes.readInt32LE(at) | bits, at);
    expect(() => validateBtf(new Btf(bytes), kernel)).toThrow(fault);
  });
});
