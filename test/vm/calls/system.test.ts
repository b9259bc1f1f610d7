// The expected text and errors are those of Linux 6.12.
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withKernel } from '../../../src/commands/session.js';
import { Kernel } from '../../../src/kernel/kernel.js';
import { u32Bytes } from '../../../src/maps/live-map.js';
import { kernelProfile } from '../../../src/spec/profile.js';
import * as errno from '../../../src/uapi/errno.js';
import { scratchFolder } from '../../support/cli.js';
import { buffer, calls } from '../support.js';

const inWorld = (world, options, ...steps) => calls({ ...options, environment: { world } }, ...steps);
const textAt = (bytes, offset = 0) => bytes.toString('latin1', offset, bytes.indexOf(0, offset));

/** Steps that store r0 of the given assembly, in turn, as the words at an offset of the buffer. */
const words = (offset, values) =>
  values.map(
    (value, at) =>
      `r0 = ${typeof value === 'string' ? value : `${value} ll`}; r1 = ${buffer(offset + 8 * at)}; *(u64 *)(r1 + 0) = r0`,
  );

describe('bpf_snprintf', () => {
  const [TEXT, ADDRESS] = [buffer(64), buffer(72)];
  function print(format, values, room = 96) {
    const bytes = Buffer.alloc(88);
    bytes.write(format);
    bytes.write('hello', 64);
    bytes.set([10, 0, 1, 200], 72);
    const run = calls({ bytes }, ...words(96, values), [
      'snprintf',
      buffer(160),
      room,
      buffer(),
      buffer(96),
      8 * values.length,
    ]);
    return [textAt(run.bytes, 160), run.results.at(-1)];
  }

  test.each([
    ['%d|%5d|%-5d|%05d|%+d|% d|%+05d', [-3, -3, -3, -3, 3, 3, 3], '-3|   -3|-3   |-0003|+3| 3|+0003'],
    ['%u %X %llu %li', [-1, 0xabc, -1, -1], '4294967295 ABC 18446744073709551615 -1'],
    ['%s|%8s|%-8s|%3c|%s|%%', [TEXT, TEXT, TEXT, 98, 0], 'hello|   hello|hello   |  b||%'],
    ['%20pI4 %pi4 %pI4', [ADDRESS, ADDRESS, 0], '10.0.1.200 010.000.001.200 0.0.0.0'],
    ['%pI6', [ADDRESS], '0a00:01c8:0000:0000:0000:0000:0000:0000'],
    ['%px %ps %pus|', [0x1234, 16, TEXT], '0000000000001234 0x10 |'],
  ])('%s', (format, values, text) => expect(print(format, values)).toEqual([text, text.length + 1]));

  test('cuts the text, and returns the room that all of it needs', () =>
    expect(print('%d', [123456], 4)).toEqual(['123', 7]));
  test('refuses too few values', () => expect(print('%d %d', [1])).toEqual(['', -errno.EINVAL]));
});

test.each([
  ['  -12x', 0, [5, -12], [-errno.EINVAL, 0]],
  ['0x1fz', 0, [4, 31], [4, 31]],
  ['089', 0, [1, 0], [1, 0]],
  ['0x', 16, [-errno.EINVAL, 0], [-errno.EINVAL, 0]],
  ['12', 2, [-errno.EINVAL, 0], [-errno.EINVAL, 0]],
  ['9223372036854775808', 10, [-errno.ERANGE, 0], [19, -(2 ** 63)]],
])('%j in base %i is parsed with and without a sign', (text, base, signed, unsigned) => {
  const parse = (name) => {
    const { results, bytes } = calls({ bytes: Buffer.from(text) }, [name, buffer(), text.length, base, buffer(64)]);
    return [results[0], Number(bytes.readBigInt64LE(64))];
  };
  expect([parse('strtol'), parse('strtoul')]).toEqual([signed, unsigned]);
});

describe('probe reads', () => {
  const read = (target, call, size) => {
    const world = { returns: { bpf_get_current_task: target } };
    const { results, bytes } = inWorld(
      world,
      { bytes: Buffer.from('.....') },
      ['get_current_task'],
      [call, buffer(), size, 'result 0'],
    );
    return [results[1], bytes.toString('latin1', 0, 4)];
  };

  test.each([
    [{ $string: 'abcdef' }, 'probe_read_user_str', 4, 4, 'abc\0'],
    [{ $string: 'a' }, 'probe_read_kernel', 4, 0, 'a\0\0\0'],
    [{ $bytes: '6162' }, 'probe_read', 3, -errno.EFAULT, '\0\0\0.'],
    [{ $string: 'a', $user: true }, 'probe_read_kernel_str', 2, -errno.ERANGE, '\0\0..'],
    [{ $string: 'a', $user: false }, 'probe_read_user', 2, -errno.EFAULT, '\0\0..'],
    [0, 'probe_read_kernel', 1, -errno.ERANGE, '\0...'],
    [0x12345, 'probe_read', 1, -errno.EFAULT, '\0...'],
    ['0xffff888000000000', 'probe_read_kernel', 1, -errno.EFAULT, '\0...'],
  ])('of %j by %s', (target, call, size, ...expected) => expect(read(target, call, size)).toEqual(expected));

  test("a program's own memory is the kernel's", () => {
    const { results } = calls(
      {},
      ['probe_read_kernel', buffer(8), 4, buffer()],
      ['probe_read_user', buffer(8), 4, buffer()],
    );
    expect(results).toEqual([0, -errno.EFAULT]);
  });
});

test('a stack trace is copied, and stored under one id', () => {
  const maps = { stacks: { type: 'stack_trace', valueSize: 24, maxEntries: 64 } };
  const id = (flags) => ['get_stackid', 'ctx', 'map[stacks]', flags];
  const run = inWorld({ stack: { user: [1, 2, 3] } }, { maps }, id(0), id(0x101), id(0x101), [
    'get_stack',
    'ctx',
    buffer(),
    16,
    0x100,
  ]);
  const [kernel, user, again, copied] = run.results;
  expect([kernel, again, copied, run.bytes[8]]).toEqual([-errno.EFAULT, user, 16, 2]);
  expect([...new BigUint64Array(run.maps.stacks.read(u32Bytes(user)).buffer)]).toEqual([2n, 3n, 0n]);
});

test("perf counters are the world's, and absent otherwise", () => {
  const maps = { counters: { type: 'perf_event_array', valueSize: 4, maxEntries: 2 } };
  const read = (index) => ['perf_event_read', 'map[counters]', index];
  const world = { perf_counters: [{ counter: 7, enabled: 5 }] };
  const { results, bytes } = inWorld(world, { maps }, read(0xffffffff), read(1), read(2), [
    'perf_event_read_value',
    'map[counters]',
    0,
    buffer(),
    24,
  ]);
  expect([results, [bytes[0], bytes[8], bytes[16]]]).toEqual([
    [7, -errno.ENOENT, -errno.E2BIG, 0],
    [7, 5, 5],
  ]);
});

test('a signal is an effect, but not to the first process', () => {
  expect(inWorld({ task: { pid: 8, tgid: 7 } }, {}, ['send_signal', 9], ['send_signal_thread', 2]).effects).toEqual([
    { effect: 'signal', signal: 9, tgid: 7 },
    { effect: 'signal', signal: 2, pid: 8 },
  ]);
  expect(inWorld({ task: { pid: 1 } }, {}, ['send_signal', 9]).results).toEqual([-errno.EPERM]);
});

test('tasks are found by pid, and walked by process or by thread', () => {
  const world = { task: { pid: 5 }, tasks: [{ pid: 6, tgid: 5 }] };
  const next = ['iter_task_next', buffer()];
  const walk = (flags) => [['iter_task_new', buffer(), 0, flags], next, next];
  const [five, six, none, ...walked] = inWorld(
    world,
    {},
    ['get_current_task'],
    ['task_from_pid', 6],
    ['task_from_pid', 7],
    ...walk(0),
    ...walk(1),
  ).results;
  expect(new Set([five, six, none]).size).toBe(3);
  expect([none, ...walked]).toEqual([0, 0, five, 0, 0, five, six]);
});

test('cgroup ids follow the path', () => {
  const level = (number) => ['get_current_ancestor_cgroup_id', number];
  const { results } = inWorld(
    { task: { cgroup: '/a/b' } },
    {},
    ['get_current_cgroup_id'],
    level(0),
    level(1),
    level(3),
  );
  expect(results).toEqual([3, 1, 2, 0]);
});

test("a mask holds only the machine's CPUs", () => {
  const on = (name, ...args) => [`cpumask_${name}`, ...args, 'result 0'];
  const { results } = calls(
    {},
    ['cpumask_create'],
    on('first'),
    on('test_and_set_cpu', 1),
    on('test_and_set_cpu', 5),
    on('first'),
    on('weight'),
    on('full'),
    on('test_and_set_cpu', 0),
    on('full'),
    on('test_and_clear_cpu', 1),
    on('first_zero'),
  );
  expect(results.slice(1)).toEqual([2, 0, 0, 1, 1, 0, 0, 1, 1, 1]);
});

test("a sysctl program reads the setting's name and values, and replaces the new one", () => {
  const world = { sysctl: { name: 'net.ipv4.tcp_mem', value: '1', new_value: '22' } };
  const run = inWorld(
    world,
    { type: 'cgroup_sysctl', data: null },
    'r0 = *(u32 *)(r6 + 0)',
    ['sysctl_get_name', 'ctx', buffer(), 32, 0],
    ['sysctl_get_name', 'ctx', buffer(32), 4, 1],
    ['sysctl_get_new_value', 'ctx', buffer(40), 8],
    ['sysctl_set_new_value', 'ctx', buffer(), 3],
  );
  expect(run.results).toEqual([1, 16, -errno.E2BIG, 2, 0]);
  expect([0, 32, 40].map((offset) => textAt(run.bytes, offset))).toEqual(['net/ipv4/tcp_mem', 'tcp', '22']);
  expect(run.effects).toEqual([{ effect: 'sysctl', new_value: 'net' }]);
});

test('allocated memory is reached through its dynptr', () => {
  const steps = [
    ['malloc', 4, buffer(16)],
    ['dynptr_write', buffer(16), 0, buffer(), 4, 0],
    ['dynptr_read', buffer(8), 4, buffer(16), 0, 0],
    ['free', buffer(16)],
  ];
  const { results, bytes } = calls({ bytes: Buffer.from('abcd') }, ...steps, ['malloc', 2 ** 24, buffer(16)]);
  expect([results, textAt(bytes, 8)]).toEqual([[0, 0, 0, 0, -errno.E2BIG], 'abcd']);
});

describe('the proposed file calls', () => {
  const STEPS = [
    ['mkdir', '/sys/fs/bpf/a', 0],
    ['mkdir', 'a', errno.EEXIST],
    ['mkdir', 'a/b', 0],
    ['mkdir', 'c/d', errno.ENOENT],
    ['rmdir', 'a', errno.ENOTEMPTY],
    ['unlink', 'a/b', errno.EISDIR],
    ['rmdir', 'pin', errno.ENOTDIR],
    ['unlink', 'a/../pin', 0],
    ['unlink', 'pin', errno.ENOENT],
    ['rmdir', 'a/b', 0],
    ['rmdir', 'a', 0],
    ['mkdir', 'kept', 0],
    ['mkdir', '../outside', errno.EPERM],
    ['mkdir', '/sys/fs/bpfother', errno.EPERM],
    ['rmdir', '/sys/fs/bpf', errno.EPERM],
  ];

  function play(kernel) {
    const map = kernel.maps.create({
      type: 'array',
      name: 'm',
      keySize: 4,
      valueSize: 4,
      maxEntries: 1,
      flags: 0,
      extra: 0n,
      keyTypeId: 0,
      valueTypeId: 0,
      kernelValueTypeId: 0,
    });
    kernel.pins.add('/sys/fs/bpf/pin', { kind: 'map', id: map.id });
    expect(STEPS.map(([operation, path]) => [operation, path, kernel.changeBpffs(operation, path)])).toEqual(STEPS);
    expect(kernel.pins.all()).toEqual([]);
  }

  test('act on a bpffs in memory', () => play(new Kernel(kernelProfile())));

  test("act on the state's folder, and follow no symbolic link out of it", async () => {
    const folder = scratchFolder();
    const options = { home: join(folder, 'state'), kernelBtf: 'none' };
    await withKernel(options, 'write', play);
    expect(readdirSync(join(options.home, 'bpffs'))).toEqual(['kept']);

    mkdirSync(join(folder, 'outside/inner'), { recursive: true });
    symlinkSync(join(folder, 'outside'), join(options.home, 'bpffs/door'), 'junction');
    const tries = [
      ['mkdir', 'door/new'],
      ['rmdir', 'door/inner'],
      ['rmdir', 'door'],
      ['unlink', 'door'],
    ];
    const errors = await withKernel(options, 'write', (kernel) => tries.map((step) => kernel.changeBpffs(...step)));
    expect(errors).toEqual(tries.map(() => errno.EPERM));
    expect(readdirSync(join(folder, 'outside'))).toEqual(['inner']);
  });

  test('take a path whose size counts its closing zero', () => {
    const { results } = calls(
      { bytes: Buffer.from('a') },
      ['mkdir', buffer(), 1, 0],
      ['mkdir', buffer(), 2, 0],
      ['rmdir', buffer(), 2],
      ['unlink', buffer(), 2],
    );
    expect(results).toEqual([-errno.EINVAL, 0, 0, -errno.ENOENT]);
  });
});
