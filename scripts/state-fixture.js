// Stores small states with the built command, as test/fixtures/SAMPLE-FORMAT.json.gz: their files by name, in base64.
// Run it once for each new format. An existing one is never made again: it stands for what users have on disk.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'drybpf-'));
const packet = join(scratch, 'packet');
const create = (name, shape) => `map create /sys/fs/bpf/${name} name ${name} type ${shape}`;

const OBJECTS = [
  'prog loadall test/fixtures/state.o /sys/fs/bpf/programs pinmaps /sys/fs/bpf/maps',
  'map update name peers key json {"address":"192.0.2.1","port":443} value json {"bytes":7}',
  'map update name sockets key json 3 value json {"port":80}',
  'map update name stages key json 0 value name drop',
  `prog run name count data_in ${packet}`,
  'net attach xdpgeneric name count dev eth0',
  'perf attach name renamed task_rename /sys/fs/bpf/link',
  create('routes', 'lpm_trie key 8 value 1 entries 4 flags 1'),
  'map update name routes key 8 0 0 0 10 0 0 0 value 1',
  'map update name routes key 16 0 0 0 10 1 0 0 value 2',
  'map freeze name routes',
  create('recent', 'lru_hash key 1 value 1 entries 4'),
  ...[1, 2, 3, 4].map((key) => `map update name recent key ${key} value ${key}`),
  create('fifo', 'queue value 1 entries 4'),
  ...[1, 2].map((value) => `map enqueue name fifo value ${value}`),
  create('seen', 'bloom_filter value 4 entries 16'),
  'map push name seen value json 99',
  create('outer', 'hash_of_maps key 1 value 4 entries 2 inner_map name routes'),
  'map update name outer key 1 value name routes',
];

const WORLDS = {
  open: { task: { pid: 42 }, ctx: { args: [-100, { $string: '/etc/hosts' }, 0] } },
  alarm: { time_ns: 1000 },
};

/** What events leave behind: described memory that a map points to, a running timer, and the clock. */
const EVENTS = [
  'prog loadall test/fixtures/worlds.o /sys/fs/bpf/worlds autoattach',
  `perf fire syscalls/sys_enter_openat world ${join(scratch, 'open.json')}`,
  `prog run name set_alarm data_in ${packet} world ${join(scratch, 'alarm.json')}`,
];

function store(sample, commands, kernelTypes) {
  const home = join(scratch, sample);
  const env = { DRYBPF_HOME: home, DRYBPF_KERNEL_BTF: kernelTypes };
  for (const line of commands) {
    execFileSync(process.execPath, ['bin/drybpf.js', ...line.split(' ')], { cwd: root, env });
  }
  const names = readdirSync(home, { recursive: true }).filter(
    (name) => statSync(join(home, name)).isFile() && !name.startsWith('state.db-'),
  );
  const files = names.map((name) => [name.replaceAll('\\', '/'), readFileSync(join(home, name), 'base64')]);
  const format = readFileSync(join(home, 'state.db')).readUInt32BE(60);
  const path = join(root, 'test', 'fixtures', `${sample}-${format}.json.gz`);
  if (!existsSync(path)) writeFileSync(path, gzipSync(JSON.stringify(Object.fromEntries(files))));
}

try {
  writeFileSync(packet, new Uint8Array(64));
  for (const [name, world] of Object.entries(WORLDS)) {
    writeFileSync(join(scratch, `${name}.json`), JSON.stringify(world));
  }
  store('state', OBJECTS, 'none');
  store('events', EVENTS, 'test/fixtures/worlds-kernel.o');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
