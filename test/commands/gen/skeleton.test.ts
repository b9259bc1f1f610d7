import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { literalsOf } from '../../../src/codegen/c/text.js';
import { shell } from '../../support/cli.js';
import { fixturePath } from '../../support/objects.js';

const OBJECT = fixturePath('skeleton');

/** The header on one line, with the conditions on the host's word size settled. */
function onHost(header: string, wide: boolean) {
  return header
    .replace(/#ifdef __LP64__\n(.*?)#else\n(.*?)#endif\n/gs, wide ? '$1' : '$2')
    .replace(/#ifndef __LP64__\n(.*?)#endif\n/gs, wide ? '' : '$1')
    .replace(/\s+/g, ' ');
}

const skeleton = async (wide = true) => onHost(await shell().ok('gen skeleton', OBJECT, 'name', 'app'), wide);

test("the struct has bpftool's members in bpftool's order", async () => {
  const header = await skeleton();
  const maps = ['table', 'rodata', 'data', 'bss', 'data_odd_name', 'kconfig', 'control'];
  const handles = maps.map((name) => `struct bpf_map *${name};`).join(' ');
  expect(header).toContain(
    `struct app { struct bpf_object_skeleton *skeleton; struct bpf_object *obj; struct { ${handles} } maps;`,
  );
  expect(header).toMatch(
    /} struct_ops;.*} progs;.*\*control; } links;.*} \*rodata;.*} \*data;.*} \*data_odd_name;.*} \*kconfig;/,
  );
  for (const name of ['open', 'open_opts', 'load', 'open_and_load', 'attach', 'detach', 'destroy', 'elf_bytes']) {
    expect(header).toMatch(new RegExp(`static inline [a-z *]+app__${name}\\(`));
  }
});

test('the whole object is embedded', async () => {
  expect(await shell().ok('gen skeleton', OBJECT)).toContain(literalsOf(readFileSync(OBJECT)).join('\n\t\t'));
});

test("a dev_t has the BPF side's size, so that writing it does not reach the next variable", async () => {
  const header = await skeleton();
  expect(header).toContain('struct app__rodata { unsigned int device; bool verbose; } *rodata;');
  expect(header).toContain('sizeof(skel->rodata->device) == 4');
  expect(header).toContain('offsetof(__typeof__(*skel->rodata), verbose) == 4');
});

test('longs and pointers keep their types on a 64-bit host and their sizes on a 32-bit one', async () => {
  const [wide, narrow] = [await skeleton(true), await skeleton(false)];
  expect(wide).toContain('{ long distance; char letter; char __pad0[7]; __u64 wide; void *address;');
  expect(wide).toContain('int (*callbacks[2])(int);');
  expect(narrow).toContain(
    '{ long long distance; char letter; char __pad0[7]; __u64 wide; unsigned long long address;',
  );
  expect(narrow).toMatch(/struct { char tag; char __pad\w+\[7\]; unsigned long long count; } pair;/);
});

test('options stay const; static and hidden variables are left out', async () => {
  const header = await skeleton();
  expect(header).toContain('struct app__kconfig { const int CONFIG_HZ; } *kconfig;');
  expect(header).not.toContain('struct app__bss');
});

test('a struct_ops map has a shadow with its programs and numbers', async () => {
  const opening = 'struct app__control__tcp_congestion_ops { struct bpf_program *ssthresh;';
  expect(await skeleton(true)).toContain(`${opening} char __pad0[16]; unsigned int flags; char __pad1[4]; } *control;`);
  expect(await skeleton(false)).toContain(`${opening} char __padding_0[4]; char __pad0[16];`);
});

test('a name that is a keyword of C++ changes only there', async () => {
  expect(await skeleton()).toMatch(/#ifdef __cplusplus #define (\w+) class_ .*#else #define \1 class .* int \1;/);
});

test("an arena's variables and prefixed statics appear", async () => {
  const { ok, path } = shell();
  const inputs = [fixturePath('link-main'), `${fixturePath('link-lib')}=lib`, fixturePath('link-arena-owner')];
  await ok('gen object', path('app.o'), ...inputs, 'prefix_statics');
  const header = onHost(await ok('gen skeleton', path('app.o')), true);
  expect(header).toContain(
    'struct app__data { int link_main__level; int shared; int tunable; int lib__level; } *data;',
  );
  expect(header).toContain('struct app__arena { int before; int owned; } *arena;');
  expect(header).toContain('{ "pages", &skel->maps.pages, (void **)&skel->arena }');
});

test('a subskeleton points to each variable, and finds sections by their own names', async () => {
  const header = onHost(await shell().ok('gen subskeleton', OBJECT, 'name', 'lib'), true);
  expect(header).toContain('struct lib__rodata { unsigned int *device; bool *verbose; } rodata;');
  expect(header).toContain('int (*(*callbacks)[2])(int);');
  expect(header).toContain('{ "device", &skel->maps.rodata, (void **)&skel->rodata.device }');
  expect(header).toContain('{ ".data.odd-name", &skel->maps.data_odd_name, NULL }');
  expect(header).toContain('struct lib *lib__open(const struct bpf_object *src)');
});

test('under --json the header is a string', async () => {
  const { ok, json } = shell();
  expect(await json('gen skeleton', OBJECT)).toEqual({ name: 'skeleton', source: await ok('gen skeleton', OBJECT) });
});
