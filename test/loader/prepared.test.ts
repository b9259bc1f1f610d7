// What the loader hands to the verifier.
import { describe, expect, test } from 'vitest';
import {
  BPF_PSEUDO_BTF_ID,
  BPF_PSEUDO_KFUNC_CALL,
  isFunctionLoad,
  isSubprogramCall,
} from '../../src/isa/instruction.js';
import { roleNamed } from '../../src/loader/role.js';
import { parseSetting } from '../../src/loader/variables.js';
import { parseKconfig } from '../../src/spec/kconfig.js';
import { BPF_F_SLEEPABLE } from '../../src/uapi/flags.js';
import { programTag } from '../../src/verifier/tag.js';
import { TestTypes } from '../support/btf.js';
import { prepareFixture } from '../support/objects.js';

function kernelTypes(build: (types: TestTypes, int: number) => void) {
  const types = new TestTypes();
  build(types, types.int());
  const btf = types.build();
  return { btf, types: () => btf };
}

describe('a program with subprograms', () => {
  const { request, maps } = prepareFixture('loading').program('entry');
  const nameAt = (insn) => request.btf.nameOf(request.functions.find((record) => record.insn === insn).typeId);

  test('has them after its own code, depth first', () => {
    expect(request.functions.map(({ insn }) => nameAt(insn))).toEqual(['entry', 'outer', 'inner', 'other', 'each']);
  });

  test('has each call and callback pointing at its function', () => {
    const targets = request.instructions.flatMap((slot, at) =>
      isSubprogramCall(slot) || isFunctionLoad(slot) ? nameAt(at + slot.imm + 1) : [],
    );
    expect(targets).toEqual(['outer', 'other', 'each', 'inner']);
  });

  test('has the lines of each, and only the maps that it refers to', () => {
    const inner = request.functions[2].insn;
    expect(request.lines.find(({ insn }) => insn === inner).text).toContain('return value + hidden');
    expect(maps.map(({ name }) => name)).not.toContain('counts');
  });
});

test('a tag is the one that Linux gives', () => {
  expect(programTag(prepareFixture('loading').program('stage').request.instructions)).toBe('fb59c8ea65ca248a');
});

test('a perf event array of no size gets an entry for each CPU, and no types', () => {
  const { prepared, map } = prepareFixture('loading', { cpus: 5 });
  expect(prepared.attributesOf(map('samples'))).toMatchObject({ maxEntries: 5, keyTypeId: 0, btf: undefined });
});

describe('set', () => {
  const withSettings = (...texts) => prepareFixture('loading', {}, { settings: texts.map(parseSetting) });

  test('changes a variable, a field or an element, and leaves the rest', () => {
    const { contents } = withSettings('settings.mode=LOUD', 'settings.ports[1]=0x102', 'unchecked=true', 'seen=010');
    expect(contents('.rodata')).toEqual([7, 0, 0, 0, 1, 0, 2, 1, 3, 0, 0, 0, 1]);
    expect(contents('.bss')).toEqual([8, 0, 0, 0, 0, 0, 0, 0]);
    expect(withSettings('settings={"ports":[9]}').contents('.rodata').slice(4, 8)).toEqual([9, 0, 2, 0]);
  });

  test.each([
    ['limits=1', "there is no global variable 'limits'; it has "],
    ['limit=-1', 'limit: -1 is out of range'],
    ['settings.ports[3]=1', 'do not fit in 3'],
    ['limit', 'expected set VAR=VALUE'],
  ])('refuses %s', (text, message) => expect(() => withSettings(text)).toThrow(message));
});

describe('.kconfig', () => {
  const configured = (text) => prepareFixture('externs', { config: parseKconfig(text) }).contents('.kconfig');

  test('holds the options and the version, with zeros for weak ones that are not set', () => {
    const text =
      '# Linux/x86 6.12.300 Kernel Configuration\nCONFIG_HZ=0x3e8\nCONFIG_TUN=m\nCONFIG_DEFAULT_HOSTNAME="abcdef"';
    expect(configured(text)).toEqual([2, 0, 0, 0, 255, 12, 6, 0, 0xe8, 3, 0, 97, 98, 99, 0]);
  });

  test.each([
    ['CONFIG_SMP=y', "'CONFIG_HZ': not set"],
    ['CONFIG_HZ=65536', "doesn't fit in 2 bytes"],
    ['CONFIG_HZ=y', "value 'y' does not suit its int type"],
    ['CONFIG_HZ=1\nCONFIG_SMP=m', "value 'm' does not suit its bool type"],
  ])('cannot be filled from %j', (text, message) => expect(() => configured(text)).toThrow(message));
});

describe('kernel symbols and targets', () => {
  const lock = (types) => types.func('bpf_rcu_read_lock', types.prototype(0));
  const sparse = prepareFixture('externs', kernelTypes(lock));
  const full = kernelTypes((types, int) => {
    lock(types);
    for (const name of ['newer', 'wake', 'bpf_lsm_file_open']) types.func(name, types.prototype(int, [['n', int]]));
    types.variable('ticks', int);
  });
  const { program } = prepareFixture('externs', full);
  const idOf = (name) => full.btf.named(name)[0].id;

  test('take the ids of the kernel, a flavor that of its essential name', () => {
    const calls = program('calls').request.instructions.filter(({ src }) => src === BPF_PSEUDO_KFUNC_CALL);
    expect(calls.map(({ imm }) => imm)).toEqual([idOf('bpf_rcu_read_lock'), idOf('newer')]);
    expect(program('variable').request.instructions[0]).toMatchObject({ src: BPF_PSEUDO_BTF_ID, imm: idOf('ticks') });
    expect(program('on_wake').request.attachBtfId).toBe(idOf('wake'));
    expect(program('on_open').request).toMatchObject({
      attachBtfId: idOf('bpf_lsm_file_open'),
      flags: BPF_F_SLEEPABLE,
    });
  });

  test('a missing weak variable is 0, and a call of a missing weak kfunc is poisoned', () => {
    expect(sparse.program('variable').request.instructions[0]).toMatchObject({ src: 0, imm: 0 });
    const { request, poisoned } = sparse.program('calls');
    const [[at, why]] = poisoned;
    expect([request.instructions[at].imm, why]).toEqual([2002000007, expect.stringContaining('no kfunc newer___v2')]);
  });

  test('a typeless symbol has an address in the kernel', () => {
    expect(sparse.program('typeless').request.instructions[1].imm).toBe(-1);
  });

  test('a strong kfunc must exist with its prototype', () => {
    const other = kernelTypes((types, int) => types.func('bpf_rcu_read_lock', types.prototype(int)));
    expect(() => prepareFixture('externs', other)).toThrow("'bpf_rcu_read_lock': its type is incompatible");
    expect(() =>
      prepareFixture(
        'externs',
        kernelTypes(() => {}),
      ),
    ).toThrow('not found in kernel BTF');
  });

  test('a target must exist, and `type` may name another', () => {
    expect(() => sparse.program('on_wake')).toThrow("failed to find kernel BTF type ID of 'wake'");
    const { request } = program('on_wake', { role: roleNamed('fexit/newer') });
    expect(request).toMatchObject({ expectedAttachType: 'trace_fexit', attachBtfId: idOf('newer') });
  });

  test("without kernel types kfuncs resolve against the object's own, and targets say what they need", () => {
    const alone = prepareFixture('externs');
    expect(alone.program('calls').poisoned.size).toBe(0);
    expect(() => alone.program('on_wake')).toThrow("'wake' needs the kernel's types: give --kernel-btf");
  });
});

describe('struct_ops', () => {
  const withPacer = (weightType) =>
    kernelTypes((types, int) => {
      const operation = types.pointer(types.prototype(int));
      const pacer = types.struct('pacer', 24, [
        ['weight', weightType(types), 0],
        ['stop', operation, 64],
        ['start', operation, 128],
      ]);
      types.struct('bpf_struct_ops_pacer', 32, [
        ['state', int, 0],
        ['data', pacer, 64],
      ]);
    });

  test("takes the kernel's layout, leaving out empty members that it lacks", () => {
    const kernel = withPacer((types) => types.unsigned());
    const { prepared, program, map } = prepareFixture('operations', kernel);
    const { value, operations } = prepared.structOps.get(map('pacer'));
    expect([value.length, value[8], operations[0].offset]).toEqual([32, 7, 24]);
    expect(program('pacer_start').request).toMatchObject({
      attachBtfId: kernel.btf.find('pacer', 'struct').id,
      attachMember: 2,
    });
    expect(() => program('unused')).toThrow("isn't referenced anywhere");
  });

  test('refuses a member of another size', () => {
    const kernel = withPacer((types) => types.unsigned('long', 8));
    expect(() => prepareFixture('operations', kernel)).toThrow("member weight has 4 bytes, but the kernel's has 8");
  });
});

test("a big-endian object's data is converted", () => {
  const [little, big] = ['portable', 'portable-big-endian'].map((name) => prepareFixture(name));
  for (const section of ['.rodata', '.data']) expect(big.contents(section)).toEqual(little.contents(section));
  expect(big.program('sum').request.instructions).toEqual(little.program('sum').request.instructions);
});
