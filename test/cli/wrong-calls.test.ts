// Scripts match the start of bpftool's errors, and test its exit statuses.
import { expect, test } from 'vitest';
import { drybpf, shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

test.each([
  ['batch file', 255, 'too few parameters for batch (expected FILE)'],
  ['batch file a b', 255, "too many parameters for batch (expected no more arguments, not 'b')"],
  ['btf dump file', 255, "'dump' needs at least 2 arguments, 1 found"],
  ['btf dump what x', 255, "unrecognized BTF source specifier: 'what'"],
  ['btf dump file x.o what', 234, "unrecognized option: 'what' (expected 'format', "],
  ['btf dump file x.o format', 234, "expecting value for 'format' option"],
  ['btf dump id 9', 254, "get btf by id (9): No such file or directory\nError: can't get BTF object by id (9)"],
  ['cgroup attach /a egress id 1 what', 255, 'unknown option: what'],
  ['cgroup detach /a', 255, 'too few parameters for cgroup detach'],
  ['gen object out.o missing.o', 254, "failed to link 'missing.o': No such file or directory (2)\n"],
  ['gen skeleton x.o what', 255, 'unknown arg what'],
  ['link detach', 1, 'link specifier is invalid or missing'],
  ['link pin id 9 x', 254, 'failed to get link with ID 9'],
  ['map create x type hash key 4 key 4 name x', 255, 'key size already specified'],
  ['map create x type array key 4 value 0x10000000 entries 0x1000000 name x', 255, 'map create failed: Cannot alloc'],
  ['map pin id 1', 234, "'pin' needs at least 3 arguments, 2 found (expected FILE)"],
  ['map show id', 255, "what is 'id'? (expected MAP_ID)"],
  ['map show what 1', 255, "expected 'id', 'name' or 'pinned', got: 'what'?"],
  ['net attach xdp id 1 dev lo what', 234, "expected 'overwrite', got: 'what'?"],
  ['prog dump what', 255, "expected 'xlated' or 'jited', got: what"],
  ['prog load x.o pin what', 255, "expected no more arguments, 'type', 'map' or 'dev', got: 'what'?"],
  ['prog load x.o pin map what 1', 255, "expected 'idx' or 'name', got: 'what'?"],
  ['struct_ops show id 9', 255, "can't get map by id (9)"],
])('%s', async (line, status, words) => {
  const result = await drybpf(line);
  expect([result.status, result.stderr.slice(0, 'Error: '.length + words.length)]).toEqual([status, `Error: ${words}`]);
});

test('a queue has no key to delete by', async () => {
  const { ok, drybpf } = shell();
  await ok('map create /sys/fs/bpf/q type queue value 1 entries 1 name q');
  expect(await drybpf('map delete name q')).toMatchObject({
    status: 255,
    stderr: expect.stringMatching(/^Error: did not find key/),
  });
});

test('a pin that is taken stops a load', async () => {
  const { ok, drybpf } = shell();
  await ok('prog load', fixturePath('attach'), '/sys/fs/bpf/p');
  const { stderr } = await drybpf('prog load', fixturePath('attach'), '/sys/fs/bpf/p');
  expect(stderr).toBe("Error: can't pin BPF object: path '/sys/fs/bpf/p' already exists\n");
});

test('a load makes only the last folder of a path', async () => {
  const { drybpf, path } = shell();
  const failure = async (command, ...words) => (await drybpf(command, fixturePath('attach'), ...words)).stderr;
  const parent = `dir '${path('no')}' doesn't exist`;
  expect(await failure('prog load', path('no', 'pin'))).toContain(`can't pin BPF object: ${parent}`);
  expect(await failure('prog loadall', path('no', 'pins'))).toContain(`parent ${parent}`);
  expect(await failure('prog loadall', path('pins'), 'pinmaps', path('no', 'maps'))).toContain(`parent ${parent}`);
  expect(await failure('prog loadall', path('pins'), 'xdpmeta_dev', 'lo')).toContain('lo has no native XDP');
});

test("an object without BTF is refused in bpftool's words, and then ours", async () => {
  const { drybpf, path } = shell();
  const file = fixturePath('portable-no-debug');
  expect((await drybpf('btf dump file', file)).stderr).toContain(`${file}: No data available: it has no .BTF`);
  expect((await drybpf('gen object', path('out.o'), file)).stderr).toContain(`': Invalid argument (22): it has no BTF`);
});
