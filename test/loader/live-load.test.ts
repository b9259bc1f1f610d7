// What a load leaves in the kernel.
import { expect, test } from 'vitest';
import { withKernel } from '../../src/commands/session.js';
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
