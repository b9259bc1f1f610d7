import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { user } from '../support/state.js';

async function withMaps(...shapes) {
  const me = user();
  for (const shape of shapes) await me.ok(`map create /sys/fs/bpf/${shape.split(' ')[0]} name ${shape}`);
  return me;
}

async function loaded() {
  const me = user();
  await me.load();
  return me;
}

const SMALL = 'small type hash key 2 value 2 entries 2';

describe('untyped maps', () => {
  test('show', async () => {
    const { ok, json } = await withMaps(SMALL);
    await ok('map freeze name small');
    expect(await ok('-f map show')).toMatch(
      /^1: hash {2}name small {2}flags 0x0\n\tkey 2B {2}value 2B {2}max_entries 2 {2}memlock \d+B\n\tpinned \/sys\/fs\/bpf\/small\n\tfrozen\n$/,
    );
    expect(await json('map show id 1')).toMatchObject({ type: 'hash', bytes_key: 2, max_entries: 2, frozen: 1 });
  });

  test('update, lookup, getnext, dump and delete', async () => {
    const { ok, json, drybpf } = await withMaps(SMALL);
    await ok('map update name small value 0x10 020 key hex ff 0a noexist');
    expect(await ok('map lookup name small key 255 10')).toBe('key: ff 0a  value: 10 10\n');
    expect(await json('map getnext name small')).toEqual({ key: null, next_key: ['0xff', '0x0a'] });
    expect(await ok('map dump name small')).toBe('key: ff 0a  value: 10 10\nFound 1 element\n');
    await ok('map delete name small key json 2815');
    expect(await drybpf('map lookup name small key 1 0')).toMatchObject({
      status: 254,
      stdout: 'key:\n01 00\n\nNot found\n',
    });
  });

  test.each([
    ['update name small key 1 value 1 2', 255, 'error parsing byte: value'],
    ['update name small key 1 0 value 1', 255, 'value expected 2 bytes got 1'],
    ['update name small key 1 0', 255, 'did not find value'],
    ['update name small key 1 0 key 1 0', 255, 'duplicate key'],
    ['update name small key 1 0 value 1 0 exist', 254, 'update failed: No such file or directory'],
    ['update name small key json 65536 value 1 0', 255, 'key'],
    ['lookup name small key json', 255, 'needs the JSON text'],
    ['lookup name nonesuch key 1 0', 255, "no map has the name 'nonesuch'"],
    ['pop name small', 244, 'not a queue or a stack'],
    ['event_pipe name small once', 255, 'map is not a perf event array'],
    ['dump name small format c', 255, 'without BTF'],
    ['lookup name small key json {"port":1}', 255, 'key: the map has no BTF for it'],
    ['dump name small compact', 255, "'compact' needs 'format c'"],
    ['pin name small /sys/fs/bpf/small', 255, 'already exists'],
    ['pin name small no/such/folder', 255, "dir 'no/such' doesn't exist"],
    ['create /sys/fs/bpf/x type array key 8 value 8 entries 1 name x', 255, 'the key size must be 4, not 8'],
  ])('map %s fails with status %i', async (line, status, message) => {
    const { drybpf } = await withMaps(SMALL);
    expect(await drybpf(`map ${line}`)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });

  test('a per-CPU map keeps its number of CPUs', async () => {
    const { ok, environment } = await withMaps('each type percpu_array key 4 value 1 entries 1');
    await ok('map update name each key json 0 value 9');
    environment.DRYBPF_CPUS = '4';
    expect(await ok('map lookup name each key json 0')).toBe(
      'key:\n00 00 00 00\nvalue (CPU 00): 09\nvalue (CPU 01): 09\n',
    );
  });

  test('a queue', async () => {
    const { ok, drybpf } = await withMaps('fifo type queue value 1 entries 2');
    for (const value of [1, 2]) await ok('map enqueue name fifo value', value);
    expect([await ok('map peek name fifo'), await ok('map dequeue name fifo'), await ok('map pop name fifo')]).toEqual([
      'value: 01\n',
      'value: 01\n',
      'value: 02\n',
    ]);
    expect(await drybpf('map dequeue name fifo')).toMatchObject({ status: 254, stdout: 'Error: empty map\n' });
  });

  test('a Bloom filter is asked with peek', async () => {
    const { ok, drybpf } = await withMaps('seen type bloom_filter value 4 entries 100');
    await ok('map push name seen value json', '"192.0.2.1"');
    expect(await ok('map peek name seen value 192 0 2 1')).toBe('value: c0 00 02 01\n');
    expect((await drybpf('map peek name seen value 192 0 2 2')).status).toBe(254);
  });

  test('a user ring buffer takes samples of any length until it is full', async () => {
    const { ok, drybpf } = await withMaps('inbox type user_ringbuf key 0 value 0 entries 4096');
    await ok('map enqueue name inbox value', ...Array(4000).fill(1));
    await ok('map enqueue name inbox value 1 2 3');
    expect((await drybpf('map enqueue name inbox value', ...Array(80).fill(1))).stderr).toContain('no room');
  });

  test('recursive opens inner maps, and a wrong inner map is explained', async () => {
    const { ok, json, drybpf } = await withMaps(
      SMALL,
      'outer type array_of_maps key 4 value 4 entries 9 inner_map name small',
    );
    await ok('map update name small key 1 2 value 3 4');
    await ok('map update name outer key json 5 value name small');
    expect(await ok('map dump name outer recursive')).toBe(
      'key: 05 00 00 00  inner_map_id: 1 \n\tkey: 01 02  value: 03 04\n\tFound 1 element\nFound 1 element\n',
    );
    expect(await json('map dump name outer recursive')).toMatchObject([
      { inner_map_id: 1, inner_map: { name: 'small', elements: [{ value: ['0x03', '0x04'] }] } },
    ]);
    expect((await drybpf('map update name outer key json 0 value id 2')).stderr).toContain('type must be hash');
  });
});

describe('typed maps', () => {
  const PEER = '{"address":"192.0.2.1","port":443}';

  test('take and give typed values, with 64-bit integers exact', async () => {
    const { ok } = await loaded();
    const usage = '{"bytes":18446744073709551615,"station":"02:00:00:00:00:01","skew":-3}';
    await ok('map update name peers key json', PEER, 'value', 'json', usage);
    expect(await ok('-j map lookup name peers key json', PEER)).toContain(
      '"formatted":{"key":{"address":[192,0,2,1],"port":443,"unused":0},' +
        '"value":{"bytes":18446744073709551615,"station":[2,0,0,0,0,1],"skew":-3}}',
    );
    expect(JSON.parse(await ok('map dump name peers'))).toMatchObject([{ key: { port: 443 }, value: { skew: -3 } }]);
  });

  test.each([
    ['{"prot":1}', /prot/],
    ['{"port":65536}', /key\.port/],
    ['{"address":"::1"}', /key\.address/],
    ['{"port":', /key/],
  ])('name what is wrong with the key %s', async (key, message) => {
    const { drybpf } = await loaded();
    expect(await drybpf('map delete name peers key json', key)).toMatchObject({
      status: 255,
      stderr: expect.stringMatching(message),
    });
  });

  test('socket storage reads as a struct a socket, or a line a socket', async () => {
    const { ok } = await loaded();
    for (const socket of [300, 2]) await ok(`map update name sockets key json ${socket} value json {"port":${socket}}`);
    expect(await ok('map dump name sockets format c compact skip_names')).toBe('socket 2: {2,}\nsocket 300: {300,}\n');
    expect(await ok('map dump name sockets format c indent 1')).toContain(
      '\tsocket 2: (struct peer){\n\t\t.port = (u16)2,\n\t}\n',
    );
  });

  test('format c shows each CPU', async () => {
    const { ok, runCount } = await loaded();
    await runCount();
    expect(await ok('map dump name calls format c compact')).toBe(
      'key: (u32)0  value (CPU 00): (u32)1  value (CPU 01): (u32)0\n',
    );
  });

  test('a program array takes programs of one type', async () => {
    const { ok, drybpf } = await loaded();
    expect(await ok('map show name stages')).toContain('owner_prog_type xdp');
    expect(await drybpf('map update name stages key json 0 value name renamed')).toMatchObject({
      status: 234,
      stderr: expect.stringContaining('the map is for xdp programs, not raw_tracepoint'),
    });
  });
});

describe('events', () => {
  test('dump of a ring buffer points to event_pipe, which takes each record once', async () => {
    const { drybpf, ok, json, runCount } = await loaded();
    await runCount();
    await runCount();
    expect((await drybpf('map dump name ring')).stderr).toContain('map event_pipe');
    expect(await ok('map event_pipe name ring once')).toBe(
      '== size: 4 =====\n01 00 00 00\n== size: 4 =====\n02 00 00 00\n',
    );
    expect(await json('map event_pipe name ring once')).toEqual([]);
  });

  test('a perf event array reports its lost samples', async () => {
    const { ok, json, runCount, path } = await loaded();
    await runCount();
    await ok('prog run name count repeat 2999 data_in', path('packet'));
    const events = await json('map event_pipe name samples once');
    expect(events[0]).toMatchObject({ type: 9, cpu: 0, index: 0, data: [1, 0, 0, 0] });
    expect(events.at(-1).lost.count).toBe(3000 - (events.length - 1));
  });

  test.skipIf(process.platform === 'win32')('event_pipe streams until it is interrupted', async () => {
    const { started, runCount } = await loaded();
    const { child, ended } = started('-j map event_pipe name ring');
    for (let count = 0; count < 2; count++) {
      const printed = once(child.stdout, 'data');
      await runCount();
      await printed;
    }
    child.kill('SIGINT');
    expect(JSON.parse((await ended).stdout).map(({ data }) => data[0])).toEqual([1, 2]);
  });
});
