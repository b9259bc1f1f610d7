// The built package, and the modules of `gen skeleton FILE format ts`, as a user's project sees them.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { shell } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';
import { projectPath } from '../../support/tools.js';

/** A folder in which `drybpf` is installed. */
function project() {
  const user = shell();
  mkdirSync(user.path('node_modules'));
  symlinkSync(projectPath(''), user.path('node_modules', 'drybpf'), 'junction');
  writeFileSync(user.path('package.json'), '{"type":"module"}');
  return { ...user, generate: (object) => user.ok('gen skeleton', object, 'format', 'ts') };
}

/** Each of a map, a struct, a member, an enumerator, a variable and a program, with text of the same length. */
const HOSTILE = { per_cpu: "'*/`${\n", event_t: "\\';\u2028x", label: '"]};/', ALLOW: "'|any", total: '\r*/\x1b]' };

function hostileObject(names = HOSTILE) {
  let text = readFileSync(fixturePath('library'), 'latin1');
  for (const [name, instead] of Object.entries({ ...names, on_switch: '__proto__' })) {
    expect(Buffer.byteLength(instead)).toBe(name.length);
    text = text.replaceAll(`${name}\0`, () => `${Buffer.from(instead).toString('latin1')}\0`);
  }
  return Buffer.from(text, 'latin1');
}

const USE = `
import { Kernel, packet, VerifierError, type BpfMap, type Program } from 'drybpf';
import { load, type Structs } from './library.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is = <Wanted>() => <Found>(_: Found, ..._wrong: Same<Found, Wanted> extends true ? [] : [never]) => {};

const { maps, globals, programs } = load(new Kernel(), { globals: { step: 2, config: { on: true } } });
maps.rules.set({ address: '192.0.2.1', port: 80 }, { verdict: 'DENY', hits: 1, label: 'web', bytes: [1] });
maps.jumps.set(0, programs.count);
maps.outer.set(1, maps.outer.createInner());
maps.sized.set('02:00:00:00:00:01', 1);
maps.requests.write('event_t', { length: 1 });
globals.total = 1n;
is<{ address: number; port: number } | undefined>()(maps.stack.pop());
is<'ALLOW' | 'DENY' | number | undefined>()(maps.rules.get({})?.verdict);
is<Structs['rule'][]>()([...maps.rules.values()]);
is<number[] | undefined>()(maps.per_cpu.get(0));
is<BpfMap<number, number> | undefined>()(maps.outer.get(0));
is<Program | undefined>()(maps.jumps.get(0));
is<{ length: number; sequence: bigint }[]>()(maps.ring.read('event_t'));
is<Uint8Array[]>()(maps.samples.read());
is<{ on: boolean; ports: number[] }>()(globals.config);
is<number>()(programs.count.run({ data: packet({ tcp: { flags: ['syn'] } }) }).retval);
is<number | null | undefined>()(({} as VerifierError).location?.line);

const untyped = new Kernel().load('firewall.o', { globals: { watched_port: 80 } });
untyped.maps.blocked.set({ bits: 24, address: [192, 0, 2, 0] }, 1);
is<Uint8Array>()(untyped.programs.filter.run({ data: packet({}) }).data);
`;

const MISUSE = [
  'maps.rulez',
  'maps.rules.set({ prot: 80 }, {})',
  "maps.rules.set({}, { verdict: 'MAYBE' })",
  "maps.shared.set(0, 'one')",
  'maps.shared.set(0, 1n)',
  'maps.per_cpu.set(0, 1)',
  'maps.jumps.set(0, 1)',
  'maps.outer.set(0, maps.rules)',
  'maps.queue.get(0)',
  "maps.ring.read('event')",
  'globals.step = 2',
  'globals.total = 1',
  'programs.counts',
  'programs.count.run({ packet: packet({}) })',
  'load(new Kernel(), { globals: { stop: 1 } })',
  "load(new Kernel(), { programs: ['counts'] })",
  "new Kernel({ version: '5.4' })",
  "packet({ tcp: { flags: ['sin'] } })",
];

it('has types that allow right use and forbid wrong use, for any object', async () => {
  const { path, generate } = project();
  writeFileSync(path('hostile.o'), hostileObject());
  const fixtures = ['library', 'skeleton', 'loading', 'other-loaders', 'portable-no-debug', 'link-arena-owner'];
  const modules = [...fixtures.map((name) => [name, fixturePath(name)]), ['hostile', path('hostile.o')]];
  for (const [name, object] of modules) writeFileSync(path(`${name}.ts`), await generate(object));
  writeFileSync(path('use.ts'), USE + MISUSE.map((line) => `// @ts-expect-error\n${line};\n`).join(''));

  const ts = createRequire(import.meta.url)('typescript');
  const strict = { strict: true, noUnusedLocals: true, exactOptionalPropertyTypes: true };
  const options = { ...strict, module: ts.ModuleKind.NodeNext, lib: ['lib.es2022.d.ts'], types: [], noEmit: true };
  const files = ['use', ...modules.map(([name]) => name)].map((name) => path(`${name}.ts`));
  const faults = ts.getPreEmitDiagnostics(ts.createProgram(files, { ...options, skipDefaultLibCheck: true }));
  expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).toBe('');
});

it('keeps any name as text, and loads the object that it embeds', async () => {
  const { path, folder, generate } = project();
  writeFileSync(path('hostile.o'), hostileObject());
  const source = await generate(path('hostile.o'));
  expect(source).toMatch(/^[\n -~]+$/);
  expect(source).toContain(String.raw`readonly '\u0027*/${'`${'}\u000a': drybpf.BpfMap<`);

  // Linux takes no such name for a map.
  writeFileSync(path('hostile.o'), hostileObject({ ...HOSTILE, per_cpu: 'per_cpu' }));
  writeFileSync(path('hostile.js'), transformSync(await generate(path('hostile.o')), { loader: 'ts' }).code);
  const script = `import { Kernel } from 'drybpf'; import { load } from './hostile.js';
    const { maps, globals, programs } = load(new Kernel(), { programs: ['__proto__'] });
    console.log(JSON.stringify([maps, globals, programs].flatMap(Object.keys)));`;
  const names = JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: folder }));
  expect(names).toEqual(expect.arrayContaining(['per_cpu', HOSTILE.total, '__proto__']));
});

it('is current in the example', async () => {
  const committed = readFileSync(projectPath('examples/denied-opens/denied.skel.ts'), 'utf8');
  expect(await project().generate(projectPath('examples/denied-opens/denied.o'))).toBe(committed);
});

it('exports what docs/api.md describes, and its types reach no internal class', async () => {
  const manual = readFileSync(projectPath('docs/api.md'), 'utf8');
  const types = readdirSync(projectPath('dist/types'), { recursive: true })
    .filter((file) => file.endsWith('.d.ts'))
    .map((file) => readFileSync(projectPath(`dist/types/${file}`), 'utf8'));
  const classes = [...types.join('').matchAll(/declare class (\w+)/g)].map(([, name]) => name);
  expect(Object.keys(await import('drybpf')).sort()).toEqual([...classes, 'packet'].sort());

  const index = readFileSync(projectPath('dist/types/commands/library/index.d.ts'), 'utf8');
  const exported = [...index.matchAll(/\{([^}]+)\}/g)].flatMap(([, names]) => names.match(/\w+/g));
  expect(exported.filter((name) => !new RegExp(`\`(new )?${name}\\b`).test(manual))).toEqual([]);
});
