// What a load leaves in the kernel.
import { expect, test } from 'vitest';
import { withKernel } from '../../src/commands/session.js';
import { u32Bytes } from '../../src/maps/live-map.js';
import { BPF_F_XDP_DEV_BOUND_ONLY } from '../../src/uapi/flags.js';
import { withPrograms } from '../support/attach.js';
import { shell } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';

test("an arena starts with its variables' values", async () => {
  const { ok, json, path } = shell();
  await ok('gen object', path('linked.o'), fixturePath('link-arena-user'), fixturePath('link-arena-owner'));
  await ok('prog load', path('linked.o'), path('sum'));
  expect(await json('prog run name sum')).toMatchObject({ retval: 42 });
});

test('xdpmeta_dev binds the XDP programs, and no others, to the interface', async () => {
  const { environment } = await withPrograms('xdpmeta_dev eth0');
  const programs = await withKernel({ home: environment.DRYBPF_HOME }, 'read', (kernel) => kernel.programs.all());
  const bound = programs.filter(({ flags }) => flags & BPF_F_XDP_DEV_BOUND_ONLY);
  expect(bound.map(({ name, ifindex }) => `${name} ${ifindex}`)).toEqual(['pass 2', 'drop 2']);
});

test('a program that is bound to one interface goes on no other', async () => {
  const { ok, failure } = await withPrograms('xdpmeta_dev eth0');
  expect(await failure('net attach xdp name pass dev eth1')).toMatch(/^234 .*bound to another interface/);
  expect(await failure('net attach xdpgeneric name pass dev eth0')).toMatch(/^234 .*generic mode/);
  await ok('net attach xdp name pass dev eth0');
});

/** Loads globals that hold a lock, and gives a way to work on their map. */
async function withGuardedData(...options) {
  const user = shell();
  await user.ok('prog loadall', fixturePath('running'), user.path('programs'), ...options);
  const { id } = await user.json('map show name .data.guarded');
  const onMap = (mode, work) =>
    withKernel({ home: user.environment.DRYBPF_HOME }, mode, (kernel) => work(kernel.maps.get(id)));
  return { ...user, onMap };
}

test("a global lock starts free, whatever the object's data says", async () => {
  const { onMap } = await withGuardedData('set', 'guard={"word":7}');
  expect(await onMap('read', (map) => map.read(u32Bytes(0)).some(Boolean))).toBe(false);
});

test('programs are shown when the stored state has bytes in the place of a lock', async () => {
  const { onMap, json } = await withGuardedData();
  await onMap('write', (map) => map.write(u32Bytes(0), new Uint8Array(map.valueBytes).fill(7)));
  expect(await json('prog show name insert')).toMatchObject({ name: 'insert' });
});
