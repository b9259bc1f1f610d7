import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { DrybpfError, Kernel, VerifierError } from '../../../src/commands/library/index.js';
import { fixturePath } from '../../support/objects.js';
import { projectPath } from '../../support/tools.js';
import { FRAME, loadSample } from './support.js';

function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
}

describe('load', () => {
  it('takes a path, a URL or bytes, which it does not keep', () => {
    const path = fixturePath('library');
    const bytes = readFileSync(path);
    const objects = [path, pathToFileURL(path), bytes].map((source) => new Kernel().load(source));
    bytes.fill(0);
    expect(objects.map(({ globals }) => globals.config.ports[0])).toEqual([80, 80, 80]);
  });

  it('throws a rejection with its log and its place', () => {
    const error = thrownBy(() => loadSample({ programs: ['careless'] }));
    expect(error).toBeInstanceOf(VerifierError);
    expect(error).toBeInstanceOf(DrybpfError);
    expect(error).toMatchObject({
      ...{ code: 'rejected', errno: 13, program: 'careless', reason: "R0 invalid mem access 'map_value_or_null'" },
      location: { file: expect.stringMatching(/library.bpf.c$/), text: expect.stringMatching(/return \*\(u64/) },
    });
    expect(error.log).toMatch(/call bpf_map_lookup_elem#1[^]*map_value_or_null'\nprocessed \d+ insns/);
    expect(error.explanation.notes[0].message).toContain('bpf_map_lookup_elem');
    expect(error.message).toContain(`library.bpf.c:${error.location.line}:${error.location.column}: error: `);
  });

  it('converts the globals of a big-endian object, and warns', () => {
    const [little, big] = ['portable', 'portable-big-endian'].map((name) => new Kernel().load(fixturePath(name)));
    expect(Object.keys(little.globals)).not.toEqual([]);
    expect({ ...big.globals }).toEqual({ ...little.globals });
    expect([little.warnings, big.warnings]).toEqual([[], [expect.stringContaining('big-endian')]]);
  });

  it("takes no types from the host, and takes the kernel's when given", () => {
    const load = (options) => new Kernel(options).load(fixturePath('typed-hooks'));
    expect(() => load({})).toThrow("needs the kernel's types: give the Kernel's option btf");
    expect(Object.keys(load({ btf: fixturePath('typed-hooks-kernel') }).programs)).not.toEqual([]);
  });

  it('follows the options of its kernel', () => {
    expect(() => loadSample({}, new Kernel({ unprivileged: true }))).toThrow(VerifierError);
    const arena = (version) => new Kernel({ version }).load(fixturePath('link-arena-owner'));
    expect(arena('6.12').maps.pages.type).toBe('arena');
    expect(() => arena('6.1')).toThrow("map 'pages'");
    const kconfig = Buffer.from('CONFIG_BPF_SYSCALL=y\n');
    expect(() => loadSample({}, new Kernel({ kconfig }))).toThrow(DrybpfError);
  });
});

it.each([
  [() => new Kernel({ cpu: 2 }), "there is no option 'cpu'; did you mean 'cpus'?"],
  [() => new Kernel({ cpus: 0 }), 'cpus must be an integer from 1 to 1024, not 0'],
  [() => new Kernel({ version: '5.4' }), "unknown kernel '5.4'"],
  [() => new Kernel({ btf: projectPath('test/fixtures/loading.tar.xz') }), 'unpack it first'],
  [() => new Kernel().load('no such.o'), 'cannot read no such.o'],
  [() => new Kernel().load(undefined), 'the object: expected a path, a file: URL or a Uint8Array'],
  [() => new Kernel().load(FRAME), /^the object: .*ELF/],
  [() => loadSample({ global: {} }), "did you mean 'globals'?"],
  [() => loadSample({ globals: { stop: 1 } }), "there is no global variable 'stop'"],
  [() => loadSample({ programs: ['counts'] }), "no program 'counts'"],
  [() => loadSample().programs.careless.run(), "prog 'careless': it is not loaded"],
  [() => loadSample().programs.count.run(), 'needs a packet: give data)'],
  [() => loadSample().programs.count.run(FRAME), 'expected an object'],
  [() => loadSample().programs.count.run({ data: 'abcd' }), 'data must be a Uint8Array'],
  [() => loadSample().programs.count.run({ data: FRAME, repeat: 0.5 }), 'repeat must be an integer'],
  [() => loadSample().programs.count.attach(), "its section 'xdp' does not say where to attach it"],
])('names the cause of misuse %#', (misuse, message) => {
  expect(misuse).toThrow(DrybpfError);
  expect(misuse).toThrow(message);
});
